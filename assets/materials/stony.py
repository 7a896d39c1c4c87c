"""Rock, scree and cobblestone."""

import numpy as np
from numpy.random import Generator
from patterns import SIDE, Painting, X, Y, cells, look_up, noise, paint, ramp

from viewer.render.materials.material_fields import blur


def rock(rng: Generator) -> Painting:
    """Beds that run along x, broken by joints into slabs, which have chipped and grown lichen."""
    x = X + 0.003 * noise(rng, 4, 200, 0.9)
    y = Y + 0.005 * noise(rng, 2, 8) + 0.0011 * noise(rng, 12, 250, 0.8)
    slabs, flakes, chips = cells(rng, x, y, 5, 9), cells(rng, x + y, y, 11, 19), cells(rng, x - y, y, 28, 40)

    faulted = y + 0.012 * slabs.random(rng)
    beds = look_up(noise(rng, 14, 130, 0.6, stretch=12), x, faulted)
    ledges = np.floor(1.3 * beds) + ramp(1.3 * beds % 1, 0.3, 0.7)
    opening = ramp(noise(rng, 5, 30), -0.7, 1.0)  # joints gape here and close there
    cracks = opening * ramp(slabs.border, 0.03, 0.0)
    hairlines = ramp(noise(rng, 6, 30), 0.2, 1.2) * ramp(flakes.border, 0.035, 0.0)

    height = 0.4 * slabs.random(rng).clip(-1.5, 1.5) + 0.75 * slabs.facets(rng) + 0.7 * ramp(slabs.border, -0.1, 0.2)
    height += 0.13 * flakes.random(rng) + 0.55 * flakes.facets(rng) + 0.15 * chips.facets(rng)
    height += 0.1 * ledges + 0.04 * noise(rng, 25, 400, 0.7) - 0.55 * cracks - 0.25 * hairlines
    height = np.tanh(0.8 * (height - 0.85 * blur(height, 70)))  # spend the relief on the faces, not on a few peaks

    albedo = paint((0.215, 0.208, 0.2), (0.27, 0.225, 0.175), ramp(noise(rng, 7, 200, 0.4, 2) + 0.5 * beds, -0.3, 2.8))
    worn = np.tanh(7 * (height - blur(height, 4)))
    tone = 0.07 * slabs.random(rng) + 0.08 * flakes.random(rng) + 0.05 * chips.random(rng) + 0.07 * beds
    tone += 0.11 * noise(rng, 16, 500, 0.15) + 0.2 * worn - 0.7 * cracks - 0.4 * hairlines
    albedo *= np.exp(tone)[..., None]
    albedo = paint(albedo, (0.39, 0.4, 0.34), 0.6 * ramp(noise(rng, 18, 300, 0.45), 1.5, 1.9))
    albedo = paint(albedo, (0.07, 0.07, 0.06), 0.55 * ramp(noise(rng, 25, 400, 0.3), 1.5, 2.1))
    return Painting(albedo, height, 0.82 - 0.08 * worn, metres=3.5)


def scree(rng: Generator) -> Painting:
    """Angular stones dropped one at a time, each coming to rest on those under it."""
    height = 0.7 * noise(rng, 80, 400, 0.3)  # in texels
    albedo = np.full((SIDE, SIDE, 3), (0.15, 0.135, 0.115))
    radii = np.concatenate([rng.uniform(3, 8, 9000), 7 * (1 - 0.97 * rng.random(3000)) ** -0.52])
    for radius in radii[np.argsort(radii * rng.lognormal(0, 0.55, len(radii)))]:
        reach = int(1.8 * radius) + 1
        dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1]
        patch = ((dy + rng.integers(SIDE)) % SIDE, (dx + rng.integers(SIDE)) % SIDE)
        turn, length = rng.uniform(0, np.pi), rng.uniform(1.0, 1.4)
        u = (dx * np.cos(turn) + dy * np.sin(turn)) / (radius * length)
        v = (dy * np.cos(turn) - dx * np.sin(turn)) * length / radius

        # The stone is what lies under all of its planes: six steep sides, and three faces on top.
        angles = (np.arange(6) + rng.uniform(-0.42, 0.42, 6)) * np.pi / 3
        sides = np.min([rng.uniform(0.6, 1) - u * np.cos(a) - v * np.sin(a) for a in angles], axis=0)
        top = np.min([rng.uniform(0.4, 0.6) + rng.normal(0, 0.3) * u + rng.normal(0, 0.3) * v for _ in range(3)], 0)
        inside = sides > 0
        stone = 0.75 * np.quantile(height[patch][inside], 0.7) + radius**0.9 * np.minimum(2.2 * sides, top) + 2
        shows = inside & (stone > height[patch])
        shown = (patch[0][shows], patch[1][shows])
        height[shown] = stone[shows]
        colour = paint((0.26, 0.255, 0.25), (0.31, 0.255, 0.195), np.asarray(rng.random() ** 2.5))
        albedo[shown] = colour * rng.lognormal(0, 0.17)

    height += 0.28 * noise(rng, 50, 400, 0.5)
    worn = np.tanh(0.5 * (height - blur(height, 3)))
    albedo *= np.exp(0.12 * noise(rng, 40, 500, 0.1) + 0.2 * worn)[..., None]
    return Painting(albedo, height - 0.7 * blur(height, 60), 0.86 - 0.06 * worn, metres=3.0)


def cobblestone(rng: Generator) -> Painting:
    """Courses of worn granite setts, bedded in sandy mortar."""
    courses = 13
    x = (X + 0.0016 * noise(rng, 12, 90)) % 1
    y = (Y + 0.0025 * noise(rng, 2, 6) + 0.0014 * noise(rng, 12, 90)) % 1
    course = (y * courses).astype(int)
    u, half, sett = np.zeros_like(x), np.zeros_like(x), np.zeros_like(course)
    for row in range(courses):
        widths = rng.uniform(0.7, 1.4, rng.integers(9, 12))
        joints = np.concatenate([[0], np.cumsum(widths) / widths.sum()])
        here = course == row
        along = (x[here] + rng.random()) % 1
        k = np.searchsorted(joints, along, "right") - 1
        u[here], half[here] = (along - (joints[k] + joints[k + 1]) / 2) * courses, np.diff(joints)[k] * courses / 2
        sett[here] = row * 12 + k
    v = y * courses % 1 - 0.5

    def each(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, courses * 12)[sett]

    skew, corner = each(-0.06, 0.06), each(0.16, 0.3)
    beyond = np.maximum([abs(u + skew * v) - half + corner, abs(v - skew * u) - 0.5 + corner], 0)
    inset = corner - each(0.025, 0.055) - np.hypot(*beyond)  # from the sett's outline, in course widths
    shoulder = np.sqrt(1 - (1 - np.clip(inset / (corner - 0.055), 0, 1)) ** 2)
    crown = each(0.72, 0.95) - 0.45 * (v * v + (u / (2 * half)) ** 2) + each(-0.16, 0.16) * u + each(-0.2, 0.2) * v
    stone = shoulder * (crown + 0.016 * noise(rng, 25, 300, 0.8))
    mortar = 0.17 + 0.035 * noise(rng, 12, 400, 0.45)
    is_stone = ramp(stone - mortar, -0.02, 0.04)

    granite = paint((0.2, 0.205, 0.215), (0.28, 0.215, 0.165), each(0, 1) ** 2)
    tone = each(-0.3, 0.3) + 0.15 * noise(rng, 120, 600, -0.3) + 0.08 * noise(rng, 20, 90, 0.3) + 0.5 * (shoulder - 1)
    joint = paint((0.15, 0.13, 0.1), (0.06, 0.085, 0.03), 0.8 * ramp(noise(rng, 8, 200, 0.4), 0.5, 1.4))
    joint *= np.exp(0.28 * noise(rng, 150, 600, 0))[..., None]
    albedo = paint(joint, granite * np.exp(tone)[..., None], is_stone)
    return Painting(albedo, np.maximum(stone, mortar), 0.95 - 0.35 * is_stone * shoulder, metres=2.5)
