"""How the manual shows the skill tables."""

import pandas as pd

_RAIN = {"r": "r", "error_mm": "Mean absolute error (mm)"}
_PROFILES = {"r": "r", "q1_error": "Q1 error", "q2_error": "Q2 error"}
#: For each table that the manual has, the columns that it shows and their headings.
COLUMNS = {
    "typhoon against_operational": {
        "lead_h": "Lead (h)",
        "cases": "Cases",
        "persistence": "Persistence",
        "c120": "C120",
        "wpclpr": "WPCLPR",
        "wnp": "`wnp`",
        "below_wpclpr_%": "Below WPCLPR (%)",
        "in_cone_%": "In the 67 % cone (%)",
    },
    "typhoon against_baselines": {
        "model": "Model",
        "lead_h": "Lead (h)",
        "its_error": "Its error",
        "wnp": "`wnp`",
    },
    "typhoon wind_scores": {"lead_h": "Lead (h)", "no_change": "No change of wind (kt)", "wnp": "`wnp` (kt)"},
    "typhoon strikes": {
        "probability": "Probability",
        "cases": "Cases",
        "mean_forecast": "Mean forecast",
        "struck": "Struck",
    },
    "typhoon rain_scores": {"model": "28 storms of 2020–24, each left out", **_RAIN},
    "typhoon by_period": {"years": "Below WPCLPR (%)", "24": "24 h", "48": "48 h", "72": "72 h"},
    "typhoon other_basins": {
        "place": "Mean absolute error (mm)",
        "fitted": "`fit-rain`",
        "no_size": "With no size",
        "r_cliper": "`r-cliper`",
        "baseline": "Mean of the other storms",
        "ratio": "`fit-rain` / that mean",
    },
    "typhoon paper_storms": {"model": "The paper's 17 strikes of 1959–71", **_RAIN, "bias_mm": "Bias (mm)"},
    "hail sizes": {
        "predictor": "Predictor",
        "spearman": "Spearman",
        "auc": "AUC",
        "error_in": "Mean absolute error (in)",
    },
    "indices agreement": {
        "index": "Index",
        "cases": "Cases",
        "median": "Median difference",
        "p90": "90th percentile",
        "worst": "Worst",
        "spread": "Spread of the index",
    },
    "indices paths": {
        "sample": "Sample",
        "columns": "Columns",
        "other_status": "With another status",
        "cape_apart": "A CAPE apart by 1 % and 15 J/kg",
        "worst_cape": "Worst (J/kg)",
        "size_apart": "A size apart by 1 mm",
        "worst_size": "Worst (mm)",
    },
    "cumulus choices": {
        "change": "Changed",
        "precipitation": "GATE rain",
        **_PROFILES,
        "scsmex_rain": "SCSMEX rain",
        "scsmex_r": "Its r",
    },
    "cumulus campaigns": {
        "campaign": "Campaign",
        "observed_precipitation": "Observed rain",
        "baseline_precipitation": "Baseline",
        "baseline_r": "Its r",
        "scheme": "Scheme",
        "precipitation": "Rain",
        **_PROFILES,
    },
    "budget eurec4a": {"circle": "Circle", "r": "r", "spread_ratio": "Ratio of spreads"},
    "budget dynamo": {
        "correction": "Correction",
        "quantity": "Quantity",
        "r": "r",
        "r_below_top": "r below 100 hPa",
    },
    "budget midwest": {"estimate": "Estimate", "mean": "Mean (mm/day)", "r": "r", "rms_error": "RMS error"},
    "convergence methods": {
        "method": "Estimate",
        "first_r": "r, first half",
        "first_spread": "Spread",
        "second_r": "r, second half",
        "second_spread": "Its spread",
    },
    "zonal forms": {"choices": "Changed", "0": "0 h, a diagnosis", "24": "24 h", "48": "48 h", "72": "72 h"},
    "zonal scores": {
        "lead_h": "Lead (h)",
        "persistence_skill": "Skill against persistence",
        "s1": "S1 (mm)",
        "s2": "S2 (mm)",
        "q1_heavy": "Q1 from 5 mm",
        "q2_heavy": "Q2 from 5 mm",
        "threat": "Threat score, 10 mm",
        "persistence_threat": "Persistence's",
    },
}


def _change(text):
    return "`" + text.strip("{}").replace("'", "").replace(": ", "=") + "`" if text != "{}" else "Nothing"


def arranged(name, table):
    if name not in COLUMNS:
        return table
    table = table.astype({"lead_h": int} if "lead_h" in table else {}).astype(object)
    for column in {"change", "choices"} & set(table):
        table[column] = table[column].map(_change)
    if name == "budget midwest":
        table.loc[0, "r"] = float("nan")  # a mean that leaves each time out has r = -1 by its making
    if "campaign" in table:
        table.loc[table["campaign"].duplicated(), list(COLUMNS[name])[:4]] = ""
    return table[list(COLUMNS[name])].rename(columns=COLUMNS[name])


def headline(scored):
    """Give the README's table, from a function that gives each of the others by name."""
    track = scored("typhoon against_operational").set_index("lead_h").loc[48]
    rain = scored("typhoon rain_scores").set_index("model")["error_mm"]
    sizes = scored("hail sizes").set_index("predictor")["error_in"]
    clouds = scored("cumulus campaigns").set_index(["campaign", "scheme"]).loc["dynamo"]
    midwest = scored("budget midwest").set_index("estimate")["rms_error"]
    maps = scored("convergence methods").set_index("method")["second_r"]
    zones = scored("zonal forms").set_index("choices")["24"]
    others = scored("typhoon against_baselines").query("model == 'published' and lead_h == 48").iloc[0]
    rows = [
        (
            "Typhoon track: error at 48 h",
            f"{track.wnp:.0f} km",
            f"{others.its_error:.0f} km, in its region",
            f"{track.wpclpr:.0f} km, the operational WPCLPR",
        ),
        (
            "Watershed rain: error of storm totals, along known tracks",
            *(f"{rain[name]:.0f} mm" for name in ("shihmen", "published")),
            f"{rain.iloc[0]:.0f} mm, the mean",
        ),
        (
            "Hail: error of the size",
            *(f"{sizes[name]:.2f} in" for name in ("calibrated", "Foster–Bates, triangle")),
            f"{sizes.iloc[0]:.2f} in, the median",
        ),
        (
            "Convection: r with DYNAMO's rain",
            *(f"{clouds.r[name]:.2f}" for name in ("arakawa-schubert", "published")),
            f"{clouds.baseline_r.iloc[0]:.2f}, the moisture supply",
        ),
        (
            "Budget: RMS error of the rain, four stations in a storm",
            f"{midwest['from moisture']:.0f} mm/day: no skill",
            "The same",
            f"{midwest.iloc[0]:.0f} mm/day, the mean",
        ),
        (
            "Convergence: r at 6 h, given the later pressure",
            *(f"{maps[name]:.2f}" for name in ("default", "no anchoring or friction")),
            f"{maps['Ekman']:.2f}, Ekman's balance",
        ),
        (
            "Zone rain: share of the variance at 24 h",
            *(f"{100 * zones[str(choice)]:.0f} %" for choice in ({}, {"form": "published"})),
            "0 %, climatology",
        ),
    ]
    return pd.DataFrame(rows, columns=["Method and score", "Default", "As published", "Baseline"])
