"""Flevoland's published land cover against the Wishart classifier, and against the network's flags.

Usage: python -m benchmarks.flevoland DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imread
from scipy import ndimage

from polsoil.blocks.source import Averaging, Source
from polsoil.datasets import open_scene
from polsoil.models import load_retriever
from polsoil.polarimetry import Flag, class_centres, wishart_classes

SEA, FOREST = (0, 0, 255), (0, 128, 0)


def land_cover(data):
    """Classes from 1, with 0 unlabelled; and each one's colour."""
    picture = (imread(data / "scenes" / "flevoland-classes.png")[..., :3] * 255).round().astype(int)
    codes, labels = np.unique(255 - picture @ [65536, 256, 1], return_inverse=True)
    return labels, np.array([picture[labels == index][0] for index in range(len(codes))])


def observations(data, **known):
    scene = open_scene(data / "scenes" / "flevoland", shape=(736, 1024), **known)
    source = Source.of(scene, Averaging(window=5))
    return source.read(source.cells_in(scene.grid.whole))[0]


def held_out_accuracy(data, spatial_iterations):
    """Every other field of each class trains, and the rest are scored; then the other way round.

    A class with only one field cannot be held out, so it always trains and is not scored.
    """
    labels, seen, folds = land_cover(data)[0], observations(data), np.zeros((736, 1024), int)
    for number in range(1, labels.max() + 1):
        fields, count = ndimage.label(labels == number)
        sizes = np.bincount(fields.ravel())[1:]
        rank = np.argsort(np.argsort(-sizes))
        if count > 1 and np.sort(sizes)[-2] >= 100:
            folds[fields > 0] = 1 + rank[fields[fields > 0] - 1] % 2
    matrices, right = seen["covariance"].values, np.zeros(labels.shape, bool)
    for fold in (1, 2):
        centres = class_centres(matrices, np.where(folds == fold, 0, labels))
        right |= (folds == fold) & (
            wishart_classes(matrices, centres, seen["looks"].values, spatial_iterations) == labels
        )
    return {
        "accuracy": right[folds > 0].mean(),
        "pixels": int((folds > 0).sum()),
        "classes": len(np.unique(labels[folds > 0])),
    }


def flagged_shares(data, incidence_deg=40, **options):
    labels, colours = land_cover(data)
    sea, forest = (labels == np.abs(colours - colour).sum(axis=1).argmin() for colour in (SEA, FOREST))
    flags = load_retriever()(
        observations(data, gain_db=11, frequency_ghz=1.25, incidence_deg=incidence_deg, **options)
    )["flags"].values
    return {
        (cover, name): float((flags[where] & bits > 0).mean())
        for cover, where in (("sea", sea), ("forest", forest), ("farmland", (labels > 0) & ~sea & ~forest))
        for name, bits in (("unfamiliar", Flag.UNFAMILIAR), ("any flag", 1023))
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for passes in (0, 3):
        print(f"Wishart, {passes} spatial passes:", held_out_accuracy(folder, passes))
    print("Flagged at 40°:", flagged_shares(folder))
    print("Flagged at 30° to 55° down the rows:", flagged_shares(folder, "30:55", range_down_rows=True))
