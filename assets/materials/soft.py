"""Grass, sand and snow."""

import numpy as np
from numpy.random import Generator
from patterns import SIDE, Painting, X, Y, cells, look_up, noise, paint, ramp

from viewer.render.materials.material_fields import blur


def grass(rng: Generator) -> Painting:
    """Blades that arch out of tufts, over short turf and a little bare soil."""
    tufts, per_tuft, turf = 430, 70, 44000
    centres, vigour = rng.random((tufts, 2)) * SIDE, rng.uniform(0.55, 1.0, tufts)
    tuft = np.repeat(np.arange(tufts), per_tuft)
    spread = rng.normal(0, 7, (len(tuft), 2))
    sown = rng.random((turf, 2)) * SIDE
    sown = sown[look_up(noise(rng, 9, 50, 0.5), *(sown.T / SIDE)) + rng.normal(0, 0.4, turf) > -0.7]

    roots = np.concatenate([centres[tuft] + spread, sown])  # in texels
    count = len(roots)
    heading = np.concatenate([spread / 7, np.zeros_like(sown)]) + rng.normal((0.25, 0.1), 0.6, (count, 2))
    heading /= np.linalg.norm(heading, axis=1, keepdims=True)
    tall = np.concatenate([vigour[tuft], np.full(len(sown), 0.45)]) * rng.uniform(0.55, 1.0, count)
    reach = rng.uniform(22, 62, count) * np.sqrt(tall)
    hue = np.concatenate([rng.normal(0, 0.17, tufts)[tuft], np.zeros(len(sown))]) + rng.normal(0.45, 0.2, count)
    colour = paint((0.055, 0.105, 0.028), (0.15, 0.185, 0.05), hue.clip(0, 1))
    colour[rng.random(count) < 0.07] = (0.33, 0.28, 0.125)  # last year's straw
    colour *= rng.lognormal(0, 0.2, (count, 1))

    # Trace every blade from root to tip, and keep the highest one in each texel.
    t = np.linspace(0, 1, 64)[:, None]
    sideways = heading[:, ::-1] * (1, -1)
    curl = rng.normal(0, 0.22, count)
    spine = roots + (t * reach)[..., None] * (heading + (t * curl)[..., None] * sideways)
    rise = tall * t * (1.8 - t) / 0.81
    height, owner = np.zeros((SIDE, SIDE)), np.full((SIDE, SIDE), -1)
    for side in (-1, 0, 1):
        column, row = (np.floor(spine + side * 0.85 * (1 - t**3)[..., None] * sideways).astype(int) % SIDE).T
        texel, level = (row * SIDE + column).ravel(), rise.T.ravel()
        np.maximum.at(height.ravel(), texel, level)
        wins = np.flatnonzero(level == height.flat[texel])
        owner.flat[texel[wins]] = wins // len(t)

    soil = np.exp(0.3 * noise(rng, 40, 500, 0.1))[..., None] * (0.115, 0.085, 0.052)
    albedo = paint(soil, colour[owner] * (0.62 + 0.75 * height)[..., None], (owner >= 0).astype(float))
    relief = 0.4 * height + 0.6 * blur(height, 6)
    return Painting(albedo, relief, np.where(owner >= 0, 0.72, 0.95), metres=2.0, softness=0.8)


def sand(rng: Generator) -> Painting:
    """Ripples that wander and fork, on low swells, with grit gathered in the troughs."""
    # Waves from a narrow patch of the spectrum: their phase forks wherever they cancel.
    k = np.fft.fftfreq(SIDE, 1 / SIDE)
    band = np.exp(-(((k[None, :] - 19) / 3.4) ** 2) - ((k[:, None] - 5) / 3.8) ** 2)
    waves = np.fft.ifft2(np.fft.fft2(rng.standard_normal((SIDE, SIDE))) * band)
    phase = np.angle(waves) + 0.22 * noise(rng, 14, 50)
    strength = np.tanh(2.2 * abs(waves) / abs(waves).mean())
    ripples = strength * (np.cos(phase) + strength * (0.27 * np.sin(2 * phase) + 0.1 * np.cos(2 * phase)))
    height = ripples + 1.55 * noise(rng, 2.5, 5) + 0.022 * noise(rng, 90, 500, 0.1)

    grains = cells(rng, X, Y, 110, 110)
    size = 0.13 * grains.random(rng) - 0.02 - 0.06 * ripples
    grit = ramp(size - np.linalg.norm(grains.offset, axis=-1), -0.05, 0.05) * (size > 0.1)
    albedo = paint((0.44, 0.345, 0.225), (0.49, 0.395, 0.265), ramp(ripples, -1.2, 1.0))
    albedo *= np.exp(0.1 * noise(rng, 150, 900, -0.8) + 0.02 * noise(rng, 12, 80, 0))[..., None]
    albedo = paint(albedo, np.exp(0.55 * grains.random(rng).clip(-2, 1.4))[..., None] * (0.27, 0.23, 0.185), grit)
    return Painting(albedo, height + 0.25 * grit, 0.92 - 0.15 * grit, metres=3.0)


def snow(rng: Generator) -> Painting:
    """Drifts drawn out along x, with crusts that the wind has cut back into tongues."""
    y = Y + 0.004 * noise(rng, 3, 9)
    height = 0.8 * look_up(noise(rng, 4, 16, 1.0, stretch=1.6), X, y)
    scoured = ramp(noise(rng, 5, 14), -1.5, 1.0)
    for _ in range(5):
        # A crust ends in a scarp on its upwind side, and thins to nothing downwind.
        crust = look_up(noise(rng, 9, 90, 1.35, stretch=2.8), X, y)
        upwind = ramp(np.roll(crust, -14, axis=1) - np.roll(crust, 14, axis=1), -0.35, 0.35)
        edge = 0.07 + 0.9 * (1 - upwind) ** 2
        height += 0.24 * scoured * np.tanh((crust - 0.5) / edge)
    height += 0.035 * look_up(noise(rng, 35, 160, 0.5, stretch=3), X, y) + 0.016 * noise(rng, 120, 600, 0)

    crystals = noise(rng, 200, 900, -0.5)
    albedo = paint((0.79, 0.82, 0.86), (0.85, 0.86, 0.875), ramp(height - blur(height, 8), -0.25, 0.15))
    albedo *= np.exp(0.018 * crystals)[..., None]
    return Painting(albedo, height, 0.68 - 0.12 * scoured - 0.3 * ramp(crystals, 1.5, 2.5), metres=4.0)
