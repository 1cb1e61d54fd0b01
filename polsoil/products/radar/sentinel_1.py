"""Sentinel-1 under ESA's own names: what is refused, and what other software has made of it."""

from polsoil.products.radar_product import RadarProduct

FREQUENCY_GHZ = 5.405

RAW = RadarProduct(
    "Sentinel-1 GRD or SLC",
    signature=r"^s1[a-d]-(iw|ew|s\d)\d?-(grd|slc)-",
    refusal="holds Sentinel-1's raw counts: fetch its OPERA or HyP3 RTC product, or calibrate and "
    "terrain-correct it in SNAP",
)
# As pyroSAR and SNAP name their exports. The rest of the name says what the values are.
PROCESSED = RadarProduct("GeoTIFF", signature=r"^S1[A-D]_+(IW|EW)_", frequency_ghz=FREQUENCY_GHZ)
