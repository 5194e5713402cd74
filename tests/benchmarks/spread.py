"""usage: spread.py TITLE SUMMARY_JSON..."""

import json
import statistics
import sys
from pathlib import Path

FIGURES = [
    "sighting_error_arcsec_rms", "sighting_nees_mean", "position_error_km_rms.two_planet", "position_error_km_rms.wls",
    "position_error_km_rms.lost_range", "position_error_km_rms.filter", "position_error_km_rms.smoother",
    "position_error_km_median.filter", "within_3_sigma_fraction",
    "position_nees_mean", "position_nees_mean_by_method.smoother", "arrival_miss_km", "delta_v_m_s",
    "landmarks.fixes", "landmarks.fix_error_km_rms", "landmarks.fix_nees_mean",
    "position_error_m_mean", "position_sigma_m_mean", "prediction_error_m_mean", "prediction_sigma_m_mean",
]


def figure(summary, path):
    for key in path.split("."):
        summary = (summary or {}).get(key)
    return summary


summaries = [json.loads(Path(name).read_text()) for name in sys.argv[2:]]
print(f"{sys.argv[1]}: {sum(summary['passed'] for summary in summaries)} of {len(summaries)} seeds pass")
for path in FIGURES:
    values = [value for summary in summaries if (value := figure(summary, path)) is not None]
    if values:
        print(f"  {path:40} mean {statistics.mean(values):<9.3g} from {min(values):.3g} to {max(values):.3g}")
