"""One row for each feature, under its own name and over all its pixels, whatever holds it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import pytest
import shapely

from polsoil import PolsoilError, PolsoilWarning
from polsoil.retrieve import retrieve_fields
from tests.samples import write_raster
from tests.season import convert

CRS = "EPSG:32614"
HH = np.where(np.arange(40) < 20, 0.01, 0.1) * np.ones((40, 1))


def box(left, top, right, bottom, crs="EPSG:4326"):
    """In pixels."""
    shape = shapely.box(
        560_000 + 20 * left, 5_500_000 - 20 * bottom, 560_000 + 20 * right, 5_500_000 - 20 * top
    )
    return shapely.transform(shape, lambda xy: np.column_stack(convert(*xy.T, CRS, crs)))


WEST, EAST = (2, 2, 12, 12), (22, 2, 32, 22)


@pytest.fixture(autouse=True)
def scene(polsoil):
    write_raster("s.tif", HH, (20, 0, 560_000, 0, -20, 5_500_000), CRS, ("Sigma0_HH",))


def rows(fields, **options):
    table = retrieve_fields("s.tif", fields, incidence=40, frequency=1.26, looks=4, **options)
    return {row.field_id: (row.pixels, round(row.sigma0_hh_db, 1)) for row in table.itertuples()}


def geojson(shapes, properties, ids=None):
    features = [
        {"type": "Feature", "geometry": getattr(shape, "__geo_interface__", None), "properties": own}
        for shape, own in zip(shapes, properties, strict=True)
    ]
    for feature, id_ in zip(features, ids or (), strict=False):
        feature["id"] = id_
    Path("f.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return "f.geojson"


def through_gdal(path, crs="EPSG:3347", **options):
    shapes = shapely.force_3d([box(*WEST, crs), box(*EAST, crs)], 250)
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        [np.array(["Prés 10", "Prés 9"], object)],
        ["Name"],
        geometry_type="Polygon Z",
        crs=crs,
        **options,
    )
    return path


def shapefile(how):
    Path("d").mkdir()
    through_gdal("d/f.shp", encoding="cp1252" if how == "cp1252" else "utf-8")
    if how == "no cpg":
        Path("d/f.cpg").unlink()
    for file in Path("d").iterdir() if how == "upper" else ():
        file.rename(file.with_name(file.name.upper()))
    return (
        shutil.make_archive("f", "zip", ".", "d")
        if how == "zip"
        else "d/F.SHP"
        if how == "upper"
        else "d/f.shp"
    )


def kml(zipped):
    Path("d").mkdir()
    marks = []
    for name, ends in (("Prés 10", WEST), ("Prés 9", EAST)):
        ring = " ".join(f"{x},{y},0" for x, y in box(*ends).exterior.coords)
        edge = (
            f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs>"
        )
        marks.append(f"<Folder><Placemark><name>{name}</name><Polygon>{edge}</Polygon></Placemark></Folder>")
    Path("d/doc.kml").write_text(
        f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document>{''.join(marks)}</Document></kml>",
        "utf-8",
    )
    return Path(shutil.make_archive("f", "zip", "d")).rename("f.kmz") if zipped else "d/doc.kml"


def geoparquet():
    geo = {
        "primary_column": "g",
        "columns": {"g": {"encoding": "WKB", "crs": pyproj.CRS("EPSG:3347").to_json_dict()}},
    }
    columns = {
        "id": ["Prés 10", "Prés 9"],
        "g": list(shapely.to_wkb([box(*ends, "EPSG:3347") for ends in (WEST, EAST)])),
    }
    pq.write_table(pa.table(columns, metadata={"geo": json.dumps(geo)}), "f.parquet")
    return "f.parquet"


CONTAINERS = {
    "GeoPackage": lambda: through_gdal("f.gpkg"),
    "FlatGeobuf": lambda: through_gdal("f.fgb"),
    "GeoJSON with a CRS": lambda: through_gdal("f.geojson"),
    "GeoParquet": geoparquet,
    "KML": lambda: kml(False),
    "KMZ": lambda: kml(True),
    **{f"shapefile, {how}": lambda how=how: shapefile(how) for how in ("zip", "upper", "no cpg", "cp1252")},
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_gives_the_same_rows_in_natural_order(name):
    assert list(rows(CONTAINERS[name]()).items()) == [("Prés 9", (200, -10)), ("Prés 10", (100, -20))]


@pytest.mark.parametrize(
    ("properties", "ids", "names"),
    [
        ([{"Id": 0, "Name": "w"}, {"Id": 0, "Name": "e"}], None, "w e"),
        ([{"class": "wheat", "id": 1}, {"class": "wheat", "id": 2}], None, "1 2"),
        ([{"id": 2}, {"id": None}], None, "2 feature_2"),
        ([{}, None], ["F-17", "F-09"], "F-17 F-09"),
        ([{"field_id": "a"}, {"field_id": "a"}], None, "1 2"),
    ],
)
def test_only_a_unique_key_is_guessed(properties, ids, names):
    west, east = (name.replace("_", " ") for name in names.split())
    assert rows(geojson([box(*WEST), box(*EAST)], properties, ids)) == {west: (100, -20), east: (200, -10)}


def test_a_key_that_the_user_gives_merges_features_and_says_so(polsoil):
    fields = geojson([box(0, 0, 10, 10), box(5, 0, 15, 10)], [{"farm": "a"}] * 2)
    said = polsoil(
        "retrieve",
        "s.tif",
        "--fields",
        fields,
        "--field-key",
        "farm",
        "--incidence",
        40,
        "--frequency",
        1.26,
        "-o",
        "f.csv",
    )
    assert "merged into one field: a" in said
    assert pd.read_csv("f.csv")["pixels"].tolist() == [150]


@pytest.mark.parametrize("block", [512, 7])
def test_fields_may_overlap_nest_have_holes_or_be_tiny(block):
    bow_tie = shapely.Polygon([box(0, 20, 10, 30).exterior.coords[corner] for corner in (0, 2, 1, 3)])
    shapes = {
        "farm": box(0, 0, 40, 20),
        "plot": box(2, 2, 8, 8),
        "copy": box(2, 2, 8, 8),
        "ring": box(20, 20, 30, 30) - box(22, 22, 28, 28),
        "parts": shapely.GeometryCollection(
            [shapely.MultiPolygon([box(0, 0, 2, 2), box(4, 4, 6, 6)]), box(0, 0, 9, 9).centroid]
        ),
        "tiny": box(21.1, 6.9, 21.3, 7.2),
        "crossed": bow_tie,
    }
    found = rows(geojson(shapes.values(), [{"name": name} for name in shapes]), block=block)
    assert found.pop("crossed") == (pytest.approx(50, abs=10), -20)
    assert found == {
        "farm": (800, -12.6),
        "plot": (36, -20),
        "copy": (36, -20),
        "ring": (64, -10),
        "parts": (8, -20),
        "tiny": (1, -10),
    }


@pytest.mark.parametrize(
    "other", [None, shapely.Polygon(), shapely.box(80, -1, 81, 1), shapely.LineString([(-98, 49), (-98, 50)])]
)
def test_one_unusable_feature_is_named_and_costs_only_itself(other):
    with pytest.warns(PolsoilWarning, match="left out: b"):
        assert rows(geojson([box(*WEST), other], [{"id": "a"}, {"id": "b"}])) == {"a": (100, -20)}


def test_points_need_a_radius_and_may_come_in_a_table():
    centre = box(0, 0, 20, 40).centroid
    Path("p.csv").write_text(f"station;lat;lon\nx;{centre.y};{centre.x}\n")
    for fields in ("p.csv", geojson([centre], [{"name": "x"}])):
        with pytest.raises(PolsoilError, match="--radius"):
            rows(fields)
        assert rows(fields, radius=150) == {"x": (pytest.approx(np.pi * 7.5**2, rel=0.04), -20)}


def test_what_is_missing_or_ambiguous_is_named():
    through_gdal("f.gpkg", layer="parcels")
    through_gdal("f.gpkg", layer="farms")
    with pytest.raises(PolsoilError, match=r"f\.gpkg:parcels"):
        rows("f.gpkg")
    assert len(rows("f.gpkg:farms")) == 2
    Path(shapefile("plain")).with_suffix(".prj").unlink()
    with pytest.raises(PolsoilError, match=r"no f\.prj"):
        rows("d/f.shp")
    with pytest.raises(PolsoilError, match="longitude first"):
        rows(geojson([box(*WEST, CRS)], [{}]))
