import xarray as xr


def margin(soundings, cooling_k):
    lowest = soundings.temperature[soundings.offsets[:-1]]
    return xr.Dataset({"margin_k": ("sounding", lowest - cooling_k - 273.15, {"units": "K"})})
