// The 100 hPa mixed parcel's CAPE by SHARPlib, in the loops that an expert would write around it.

#include <SHARPlib/parcel.h>

#include <cstdint>

namespace {

using Lifter = sharp::lifter_lut<sharp::lifter_cm1>;

// SHARPlib's fastest lifter. Its table is made once, and ends at 50 hPa.
Lifter &lifter() {
    static Lifter made(std::make_shared<const sharp::lut_data<sharp::lifter_cm1>>(sharp::lifter_cm1()));
    return made;
}

float mixed_cape(const float *pressure, const float *height, const float *theta, const float *ratio,
                 const float *virtual_temperature, std::ptrdiff_t levels, float *scratch) {
    float *lifted = scratch;
    float *buoyancy = scratch + levels;
    sharp::PressureLayer layer(pressure[0], pressure[0] - 10000.0f);
    auto parcel = sharp::Parcel::mixed_layer_parcel(layer, pressure, height, theta, ratio, levels);
    parcel.lift_parcel(lifter(), pressure, lifted, levels);
    sharp::buoyancy(lifted, virtual_temperature, buoyancy, levels);
    parcel.cape_cinh(pressure, height, buoyancy, levels);
    return parcel.cape;
}

}  // namespace

// Soundings that lie end to end, with all that the parcel needs worked out beforehand.
extern "C" void sounding_capes(std::int64_t count, const std::int64_t *offsets, const float *pressure,
                               const float *height, const float *theta, const float *ratio,
                               const float *virtual_temperature, float *cape) {
    std::vector<float> scratch;
    for (std::int64_t sounding = 0; sounding < count; ++sounding) {
        const auto first = offsets[sounding];
        const auto levels = offsets[sounding + 1] - first;
        scratch.resize(std::max<std::size_t>(scratch.size(), 2 * levels));
        cape[sounding] = mixed_cape(pressure + first, height + first, theta + first, ratio + first,
                                    virtual_temperature + first, levels, scratch.data());
    }
}

// A grid as ERA5 has it: by (level, column) with the levels from the ground up, and fields at the surface.
extern "C" void grid_capes(std::int64_t columns, std::int64_t levels, const float *level_pressure,
                           const float *temperature, const float *humidity, const float *geopotential,
                           const float *surface_pressure, const float *temperature_2m,
                           const float *dewpoint_2m, const float *surface_geopotential, float *cape) {
    const auto most = levels + 1;
    std::vector<float> p(most), z(most), theta(most), r(most), tv(most), scratch(2 * most);
    for (std::int64_t column = 0; column < columns; ++column) {
        p[0] = surface_pressure[column];
        z[0] = surface_geopotential[column] / sharp::GRAVITY;
        r[0] = sharp::mixratio(p[0], dewpoint_2m[column]);
        theta[0] = sharp::theta(p[0], temperature_2m[column]);
        tv[0] = sharp::virtual_temperature(temperature_2m[column], r[0]);
        std::ptrdiff_t kept = 1;
        for (std::int64_t level = 0; level < levels && level_pressure[level] >= 5000.0f; ++level) {
            if (level_pressure[level] >= p[0]) continue;
            const auto at = level * columns + column;
            p[kept] = level_pressure[level];
            z[kept] = geopotential[at] / sharp::GRAVITY;
            r[kept] = sharp::mixratio(humidity[at]);
            tv[kept] = sharp::virtual_temperature(temperature[at], r[kept]);
            if (p[kept - 1] >= p[0] - 10000.0f) theta[kept] = sharp::theta(p[kept], temperature[at]);
            ++kept;
        }
        cape[column] = mixed_cape(p.data(), z.data(), theta.data(), r.data(), tv.data(), kept, scratch.data());
    }
}
