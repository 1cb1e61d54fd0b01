"""Maps on disk, written block by block: cloud-optimised GeoTIFF, or CF NetCDF or Zarr."""
