"""One scene written in each format, from the formats' specifications and not from the readers' code.

Each writer takes a folder, C3 matrices, and a north-up transform in WGS 84 degrees,
and gives the path to open.
"""

import re

import h5py
import numpy as np

from tests.samples import write_raster

ROOT2 = np.sqrt(2)
TO_PAULI = np.array([[1, 0, 1], [1, 0, -1], [0, ROOT2, 0]]) / ROOT2
TO_FOUR = np.array([[1, 0, 0], [0, 1 / ROOT2, 0], [0, 1 / ROOT2, 0], [0, 0, 1]])
TO_PAULI_4 = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1j, -1j, 0]]) / ROOT2 @ TO_FOUR
WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
)


def elements(c3, kind):
    operator = {"C3": np.eye(3), "T3": TO_PAULI, "C4": TO_FOUR, "T4": TO_PAULI_4}[kind]
    m, planes = operator @ c3 @ operator.conj().T, {}
    for i, j in zip(*np.triu_indices(len(operator)), strict=True):
        name = f"{kind[0]}{i + 1}{j + 1}"
        planes |= (
            {name: m[..., i, j].real}
            if i == j
            else {f"{name}_real": m[..., i, j].real, f"{name}_imag": m[..., i, j].imag}
        )
    return {name: plane.astype(np.float32) for name, plane in planes.items()}


def products(c3, four=False):
    m, names = TO_FOUR @ c3 @ TO_FOUR.T, ("HH", "HV", "VH", "VV")
    return {
        names[i] + names[j]: m[..., i, j].real.astype("<f4") if i == j else m[..., i, j].astype("<c8")
        for i, j in zip(*np.triu_indices(4), strict=True)
        if four or 2 not in (i, j)
    }


def envi_header(shape, t=None, order=0, kind=4):
    text = (
        f"ENVI\ndescription = {{\nTwo lines = here}}\nsamples = {shape[1]}\nlines   = {shape[0]}\nbands = 1\n"
    )
    text += f"header offset = 0\ndata type = {kind}\ninterleave = bsq\nbyte order = {order}\n"
    return text + (
        f"map info = {{Geographic Lat/Lon, 1, 1, {t[2]}, {t[5]}, {t[0]}, {-t[4]}, WGS-84}}\n" if t else ""
    )


def polsarpro(folder, c3, t, kind="T3", header=".bin.hdr", planes=None, polar_type="full"):
    planes = planes or elements(c3, kind)
    (folder := folder / kind).mkdir(parents=True)
    for name, plane in planes.items():
        plane.tofile(folder / f"{name}.bin")
        if header:
            (folder / f"{name}{header}").write_text(
                envi_header(plane.shape, t, kind=6 if np.iscomplexobj(plane) else 4)
            )
    rows, cols = plane.shape
    (folder / "config.txt").write_text(
        f"Nrow\n{rows}\n-----\nNcol\n{cols}\n-----\nPolarCase\nbistatic\n-----\nPolarType\n{polar_type}"
    )
    return folder


def geotiff_folder(folder, c3, t):
    for name, plane in elements(c3, "C3").items():
        write_raster(folder / f"{name}.tif", plane, t, "EPSG:4326", nodata=0, compress="lzw")
    return folder


def geotiff(folder, c3, t):
    planes = elements(c3, "T3")
    return write_raster(folder / "scene.tif", list(planes.values()), t, "EPSG:4326", planes)


def dimap(folder, c3, t, operator="Calibration", planes=None):
    (data := folder / "scene.data").mkdir()
    (data / "tie_point_grids").mkdir()
    rows, cols = c3.shape[:2]
    files = bands = ""
    for index, (name, plane) in enumerate((planes or elements(c3, "T3")).items()):
        plane.astype(">f4").tofile(data / f"{name}.img")
        (data / f"{name}.hdr").write_text(envi_header(plane.shape, order=1))
        files += f'<Data_File><DATA_FILE_PATH href="old name.data/{name}.hdr"/>'
        files += f"<BAND_INDEX>{index}</BAND_INDEX></Data_File>"
        bands += f"<Spectral_Band_Info><BAND_INDEX>{index}</BAND_INDEX><BAND_NAME>{name}</BAND_NAME>"
        bands += "<NO_DATA_VALUE_USED>true</NO_DATA_VALUE_USED>"
        bands += "<NO_DATA_VALUE>0.0</NO_DATA_VALUE></Spectral_Band_Info>"
    np.array([[30, 40], [30, 40]], ">f4").tofile(data / "tie_point_grids" / "incident_angle.img")
    (data / "tie_point_grids" / "incident_angle.hdr").write_text(envi_header((2, 2), order=1))
    (folder / "scene.dim").write_text(f"""<?xml version="1.0" encoding="ISO-8859-1"?><Dimap_Document>
        <Coordinate_Reference_System><WKT>{WKT}</WKT></Coordinate_Reference_System>
        <Geoposition><IMAGE_TO_MODEL_TRANSFORM>{t[0]},0.0,0.0,{t[4]},{t[2]},{t[5]}</IMAGE_TO_MODEL_TRANSFORM></Geoposition>
        <Data_Access>{files}<Tie_Point_Grid_File><TIE_POINT_GRID_INDEX>0</TIE_POINT_GRID_INDEX>
        <TIE_POINT_GRID_FILE_PATH href="scene.data/tie_point_grids/incident_angle.hdr"/>
        </Tie_Point_Grid_File></Data_Access>
        <Tie_Point_Grid_Info><TIE_POINT_GRID_INDEX>0</TIE_POINT_GRID_INDEX>
        <TIE_POINT_GRID_NAME>incident_angle</TIE_POINT_GRID_NAME><OFFSET_X>0.5</OFFSET_X><OFFSET_Y>-3.5</OFFSET_Y>
        <STEP_X>{cols - 1}</STEP_X><STEP_Y>{rows + 9}</STEP_Y></Tie_Point_Grid_Info>
        <Image_Interpretation>{bands}<Spectral_Band_Info><BAND_INDEX>9</BAND_INDEX><BAND_NAME>virtual</BAND_NAME>
        </Spectral_Band_Info></Image_Interpretation>
        <MDElem name="Abstracted_Metadata"><MDATTR name="radar_frequency">1270.0</MDATTR>
        <MDATTR name="first_line_time">15-NOV-2018 12:50:05.14</MDATTR></MDElem>
        <MDElem name="Processing_Graph"><MDElem><MDATTR name="operator">{operator}</MDATTR></MDElem></MDElem>
        </Dimap_Document>""")
    return folder / "scene.dim"


def uavsar(folder, c3, t, annotation, product="grd"):
    """Around a real annotation, with only its grid changed."""
    text, (rows, cols) = annotation.read_text(errors="replace"), c3.shape[:2]
    changes = {"set_rows": rows, "set_cols": cols}
    if product == "grd":
        changes |= {
            "row_addr": t[5] + t[4] / 2,
            "col_addr": t[2] + t[0] / 2,
            "row_mult": t[4],
            "col_mult": t[0],
        }
    for key, value in changes.items():
        text = re.sub(rf"(?m)^({product}_pwr\.{key}[^=]*=)\s*\S+", rf"\g<1> {value}", text)
    (folder / annotation.name).write_text(text)
    for term, plane in products(c3).items():
        plane.tofile(folder / annotation.with_suffix(f".{product}").name.replace("L090", f"L090{term}"))
    np.full((rows, cols), np.radians(41), "<f4").tofile(folder / annotation.with_suffix(".inc").name)
    return folder / annotation.name


def gcov(folder, c3, t, four=False, only=None, release="P05036", turned=None):
    rows, cols = c3.shape[:2]
    x, y = t[2] + t[0] * (np.arange(cols) + 0.5), t[5] + t[4] * (np.arange(rows) + 0.5)
    factor = np.linspace(0.6, 0.9, rows * cols, dtype="f4").reshape(rows, cols)
    terms = {name: plane / factor for name, plane in products(c3, four).items() if not only or name in only}
    terms |= {
        name: terms[name] * np.exp(1j * np.radians(deg)).astype("c8") for name, deg in (turned or {}).items()
    }
    coarse = {"xCoordinates": x[[0, -1]], "yCoordinates": y[[0, -1]]}
    groups = {
        "identification": {
            "zeroDopplerStartTime": b"2026-07-14T12:00:00.0",
            "compositeReleaseId": release.encode(),
        },
        "GCOV/grids/frequencyA": {
            **terms,
            "listOfCovarianceTerms": np.array(list(terms), "S4"),
            "xCoordinates": x,
            "yCoordinates": y,
            "projection": np.uint32(4326),
            "rtcGammaToSigmaFactor": factor,
            "numberOfLooks": np.full((rows, cols), 7, "f4"),
            "mask": np.ones((rows, cols), "u1"),
        },
        "GCOV/metadata": {
            "sourceData/swaths/frequencyA/centerFrequency": 1.239e9,
            "processingInformation/parameters/rtc/outputBackscatterNormalizationConvention": b"gamma0",
            "processingInformation/parameters/referenceTerrainHeight": np.full((2, 2), 500.0),
        },
        "GCOV/metadata/radarGrid": {
            **coarse,
            "heightAboveEllipsoid": [0.0, 1000.0],
            "incidenceAngle": np.array([[[34, 44]] * 2, [[36, 46]] * 2], "f4"),
        },
        "GCOV/metadata/calibrationInformation/frequencyA/noiseEquivalentBackscatter": {
            **coarse,
            "HH": np.full((2, 2), 1e-3),
        },
    }
    with h5py.File(folder / "gcov.h5", "w") as file:
        for group, datasets in groups.items():
            for name, values in datasets.items():
                file[f"science/LSAR/{group}/{name}"] = values
    return folder / "gcov.h5"


def airsar(folder, c3, t=None, scale_db=-7.0):
    p = products(c3 / 10 ** (scale_db / 10))
    hh, hv, vv = (p[name].astype(float) for name in ("HHHH", "HVHV", "VVVV"))
    m11 = (hh + vv + 2 * hv) / 4
    b1 = np.floor(np.log2(m11))
    b2 = np.round(254 * (m11 / 2**b1 - 1.5))
    m11 = (1.5 + b2 / 254) * 2**b1
    plus, minus = (p["HHHV"] + p["HVVV"]) / 2, (p["HHHV"] - p["HVVV"]) / 2
    roots = [np.sign(m) * np.sqrt(abs(m) / m11) for m in (plus.real, -plus.imag, minus.real, -minus.imag)]
    last = [(hv + p["HHVV"].real) / 2, -p["HHVV"].imag / 2, (hv - p["HHVV"].real) / 2]
    scaled = 127 * np.stack([(hh - vv) / 4 / m11, *roots, *(m / m11 for m in last)], -1)
    pixels = np.concatenate([b1[..., None], b2[..., None], scaled.round().clip(-127, 127)], -1).astype("i1")
    rows, cols = m11.shape
    record = 10 * cols
    size = record * -(-1000 // record)

    def header(*fields):
        return "".join(key + str(value).rjust(50 - len(key)) for key, value in fields).ljust(size).encode()

    headers = header(
        ("RECORD LENGTH IN BYTES =", record),
        ("NUMBER OF HEADER RECORDS =", 3 * size // record),
        ("NUMBER OF SAMPLES PER RECORD =", cols),
        ("NUMBER OF LINES IN IMAGE =", rows),
        ("BYTE OFFSET OF FIRST DATA RECORD =", 3 * size),
        ("BYTE OFFSET OF PARAMETER HEADER =", size),
        ("BYTE OFFSET OF CALIBRATION HEADER =", 2 * size),
    )
    headers += header(("NAME OF HEADER", "PARAMETER"), ("PROCESSOR WAVELENGTH (METERS)", 0.24226))
    headers += header(("NAME OF HEADER", "CALIBRATION"), ("GENERAL SCALE FACTOR (dB)", scale_db))
    (folder / "scene_l.dat").write_bytes(headers + pixels.tobytes())
    return folder / "scene_l.dat"
