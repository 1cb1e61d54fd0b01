"""The physics: permittivity, surfaces, canopies and the sensor, and priors to draw them from."""

from polsoil.simulate.canopy.cylinder import cylinder_extinction_m
from polsoil.simulate.canopy.layers import Mechanisms
from polsoil.simulate.canopy.optics import Scatterers
from polsoil.simulate.dielectrics import soil_dielectric
from polsoil.simulate.dielectrics.model import penetration_depth_m
from polsoil.simulate.dielectrics.ulaby_el_rayes import plant_permittivity
from polsoil.simulate.forward_model import forward
from polsoil.simulate.knowledge import Knowledge
from polsoil.simulate.observing import observe
from polsoil.simulate.prior import Prior, load_prior
from polsoil.simulate.sampling import draw_samples
from polsoil.simulate.scenes import simulate_scene
from polsoil.simulate.sensor import Sensor, load_sensor
from polsoil.simulate.surfaces import surface_model
from polsoil.simulate.surfaces.layered import layered_reflection
from polsoil.simulate.surfaces.model import Ground

__all__ = [
    "Ground",
    "Knowledge",
    "Mechanisms",
    "Prior",
    "Scatterers",
    "Sensor",
    "cylinder_extinction_m",
    "draw_samples",
    "forward",
    "layered_reflection",
    "load_prior",
    "load_sensor",
    "observe",
    "penetration_depth_m",
    "plant_permittivity",
    "simulate_scene",
    "soil_dielectric",
    "surface_model",
]
