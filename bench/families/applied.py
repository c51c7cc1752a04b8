"""Applied problems with irregular landscapes and 6 to 40 variables, written from their physics.

`auto` was tuned on `tuning`. Each objective is compiled by numba, and takes about a microsecond.
"""

import math

import numba
import numpy as np

import evodiv as ed

compiled = numba.cfunc("float64(intc, CPointer(float64))", error_model="numpy", cache=True)
inner = numba.njit(error_model="numpy")
DRAWN = np.random.default_rng(17).uniform(size=(8, 120))
TURN = 2 * math.pi


@inner
def squared_gap(x, first, second, dimensions):
    total = 1e-24
    for axis in range(dimensions):
        total += (x[dimensions * first + axis] - x[dimensions * second + axis]) ** 2
    return total


@compiled
def lennard_jones(n, x):
    energy = 0.0
    for i in range(n // 3):
        for j in range(i):
            attraction = 1 / squared_gap(x, i, j, 3) ** 3
            energy += attraction * (attraction - 2)
    return energy


@compiled
def morse(n, x):
    energy = 0.0
    for i in range(n // 3):
        for j in range(i):
            bond = math.exp(6 * (1 - math.sqrt(squared_gap(x, i, j, 3))))
            energy += bond * (bond - 2)
    return energy


@inner
def on_sphere(n, x):
    points = np.empty(3 * (n // 2))
    for i in range(n // 2):
        ring = math.sin(x[2 * i])
        points[3 * i] = ring * math.cos(x[2 * i + 1])
        points[3 * i + 1] = ring * math.sin(x[2 * i + 1])
        points[3 * i + 2] = math.cos(x[2 * i])
    return points


@inner
def least_gap(x, count, dimensions):
    least = np.inf
    for i in range(count):
        for j in range(i):
            least = min(least, squared_gap(x, i, j, dimensions))
    return math.sqrt(least)


@compiled
def charges_on_sphere(n, x):
    points, energy = on_sphere(n, x), 0.0
    for i in range(n // 2):
        for j in range(i):
            energy += 1 / math.sqrt(squared_gap(points, i, j, 3))
    return energy


@compiled
def caps_on_sphere(n, x):
    return -least_gap(on_sphere(n, x), n // 2, 3)


@compiled
def points_in_square(n, x):
    return -least_gap(x, n // 2, 2)


@compiled
def unequal_circles(n, x):
    """The radius of a container for circles of growing size, plus a penalty for overlaps."""
    container = overlap = 0.0
    for i in range(n // 2):
        container = max(container, math.sqrt(x[2 * i] ** 2 + x[2 * i + 1] ** 2) + 1 + 0.3 * i)
        for j in range(i):
            overlap += max(2 + 0.3 * (i + j) - math.sqrt(squared_gap(x, i, j, 2)), 0.0) ** 2
    return container + 10 * overlap


@compiled
def least_triangle(n, x):
    least = np.inf
    for i in range(0, n, 2):
        for j in range(0, i, 2):
            for k in range(0, j, 2):
                area = (x[j] - x[i]) * (x[k + 1] - x[i + 1]) - (x[k] - x[i]) * (x[j + 1] - x[i + 1])
                least = min(least, abs(area))
    return -least / 2


@inner
def add_wave(signal, amplitude, frequency, phase, decay):
    """Add a damped cosine by its recurrence."""
    before, now = amplitude * math.cos(phase - frequency) / decay, amplitude * math.cos(phase)
    factor = 2 * decay * math.cos(frequency)
    for step in range(len(signal)):
        signal[step] += now
        before, now = now, factor * now - decay * decay * before


@compiled
def antenna_positions(n, x):
    """The highest side lobe of a symmetric line of equal elements, placed in wavelengths."""
    pattern = np.zeros(64)
    for i in range(n):
        add_wave(pattern, 1 / n, TURN * x[i] * 0.0145, TURN * x[i] * 0.08, 1.0)
    return 20 * math.log10(np.abs(pattern).max())


@compiled
def radar_code(n, x):
    """The highest side lobe of the autocorrelation of a polyphase code."""
    code = np.empty(n, np.complex128)
    for i in range(n):
        code[i] = complex(math.cos(x[i]), math.sin(x[i]))
    highest = 0.0
    for lag in range(1, n - 1):
        lobe = 0j
        for i in range(n - lag):
            lobe += code[i + lag] * code[i].conjugate()
        highest = max(highest, lobe.real**2 + lobe.imag**2)
    return math.sqrt(highest)


TIMES = np.arange(48.0)
RINGING = sum(
    amplitude * decay**TIMES * np.cos(frequency * TIMES + phase)
    for amplitude, frequency, phase, decay in [
        (1.0, 0.5, 1.0, 0.98), (0.7, 0.68, 4.0, 0.97), (0.5, 1.9, 2.5, 0.99), (0.3, 2.6, 5.0, 0.95)
    ]
) + 0.05 * (DRAWN[0, :48] - 0.5)  # fmt: skip
MODULATED = 0.9 * np.sin(0.37 * TIMES[:32] + 1.7 * np.sin(0.29 * TIMES[:32] + 0.8)) + 0.2
SPECTRUM = sum(
    height / (1 + ((TIMES - centre) / width) ** 2)
    for height, centre, width in [(1, 9, 2), (0.6, 14, 3), (0.3, 27, 1), (0.8, 33, 4), (0.2, 42, 1)]
) + 0.01 * (DRAWN[1, :48] - 0.5)


@compiled
def damped_waves_fit(n, x):
    misfit = -RINGING
    for i in range(0, n, 4):
        add_wave(misfit, x[i], x[i + 1], x[i + 2], x[i + 3])
    return (misfit * misfit).sum()


@compiled
def modulated_tone_fit(_n, x):
    modulation, total = np.zeros(32), 0.0
    add_wave(modulation, x[2], x[3], x[4], 1.0)
    for step in range(32):
        total += (x[0] * math.sin(x[1] * step + modulation[step]) + x[5] - MODULATED[step]) ** 2
    return total


@compiled
def spectral_lines_fit(n, x):
    misfit = -SPECTRUM
    for i in range(0, n, 3):
        for step in range(48):
            misfit[step] += x[i] / (1 + ((TIMES[step] - x[i + 1]) / x[i + 2]) ** 2)
    return (misfit * misfit).sum()


@inner
def prey_counts(x):
    prey, predators, counts = x[4], x[5], np.empty(80)
    for step in range(80):
        prey = min(max(prey + 0.25 * prey * (x[0] - x[1] * predators), 0.0), 100.0)
        predators = min(max(predators + 0.25 * predators * (x[2] * prey - x[3]), 0.0), 100.0)
        counts[step] = prey
    return counts


PREY = prey_counts.py_func([1.3, 0.9, 0.6, 1.6, 1.0, 2.0]) + 0.2 * (DRAWN[2, :80] - 0.5)


@compiled
def predator_prey_fit(_n, x):
    return ((prey_counts(x) - PREY) ** 2).sum()


INPUTS = np.linspace(-1, 1, 24)
OUTPUTS = np.sin(7 * INPUTS) * np.exp(INPUTS) / 2


@compiled
def network_fit(n, x):
    misfit = x[n - 1] - OUTPUTS
    for i in range(0, n - 1, 3):
        for row in range(24):
            drive = x[i] * INPUTS[row] + x[i + 1]
            misfit[row] += x[i + 2] * drive / math.sqrt(1 + drive * drive)
    return (misfit * misfit).sum()


@compiled
def pendulum_swing(n, x):
    """Swing a pendulum upright by a torque too weak to lift it."""
    angle = speed = effort = 0.0
    for i in range(n):
        effort += x[i] ** 2
        for _ in range(2):
            speed += 0.3 * (x[i] - math.sin(angle) - 0.02 * speed)
            angle += 0.3 * speed
    return 10 * (1 + math.cos(angle)) + 5 * speed**2 + effort


@compiled
def reactor_control(n, x):
    """Cool an exothermic stirred tank back to its unstable working point."""
    heat = excess = 0.09
    cost, interval = 0.0, 0.4 / n
    for step in range(2 * n):
        reaction = (excess + 0.5) * math.exp(min(25 * heat / (heat + 2), 4.0))
        heat += interval * (reaction - (2 + x[step // 2]) * (heat + 0.25))
        excess += interval * (0.5 - excess - reaction)
        cost += interval * (heat**2 + excess**2 + 0.1 * x[step // 2] ** 2)
    return cost


@compiled
def power_dispatch(n, x):
    """Fuel costs with the ripple of valve points, and a penalty for missing the demand."""
    cost = supply = 0.0
    for i in range(n):
        power = x[i] * (100 + 400 * DRAWN[3, i])
        ripple = (100 + 200 * DRAWN[4, i]) * abs(math.sin((0.035 + 0.05 * DRAWN[5, i]) * power))
        cost += (7 + 2 * DRAWN[6, i]) * power + 0.003 * DRAWN[7, i] * power**2 + ripple
        supply += power
    return cost + 50 * abs(supply - 170 * n)


@compiled
def cluster_centres(n, x):
    nearest = np.full(60, np.inf)
    for i in range(0, n, 2):
        for row in range(60):
            gap = (x[i] - DRAWN[0, 60 + row]) ** 2 + (x[i + 1] - DRAWN[1, 60 + row]) ** 2
            nearest[row] = min(nearest[row], gap)
    return nearest.sum()


WINDS = np.array([[math.cos(angle), math.sin(angle)] for angle in (0.0, 0.7, 1.3, 2.3)])


@compiled
def wind_farm(n, x):
    """The power lost in the turbines' wakes, which widen and fade, over four winds."""
    loss = 0.0
    for i in range(0, n, 2):
        for j in range(0, i, 2):
            east, north = x[i] - x[j], x[i + 1] - x[j + 1]
            for wind in range(4):
                width = 0.05 + 0.1 * abs(east * WINDS[wind, 0] + north * WINDS[wind, 1])
                across = (east * WINDS[wind, 1] - north * WINDS[wind, 0]) / width
                loss += max(1 - across**2, 0.0) * (0.05 / width) ** 2 / (1 + wind)
            loss += 0.001 / (0.001 + east**2 + north**2)
    return loss


@compiled
def robot_path(n, x):
    """The length of a path across the square, plus how deeply its legs cut into round obstacles."""
    east = north = cost = 0.0
    for i in range(0, n + 2, 2):
        run, rise = (x[i] - east, x[i + 1] - north) if i < n else (1 - east, 1 - north)
        length = run**2 + rise**2 + 1e-24
        for obstacle in range(16):
            ahead, above = DRAWN[3, 50 + obstacle] - east, DRAWN[4, 50 + obstacle] - north
            along = min(max((ahead * run + above * rise) / length, 0.0), 1.0)
            cost += 200 * max(0.008 - (ahead - along * run) ** 2 - (above - along * rise) ** 2, 0.0)
        cost += math.sqrt(length)
        east, north = east + run, north + rise
    return cost


@compiled
def protein_chain(n, x):
    """The planar AB model (Stillinger, Head-Gordon and Hirshfeld, 1993), by its bends."""
    places, heading, energy = np.zeros(2 * n + 4), 0.0, 0.0
    places[2] = 1.0
    for i in range(2, n + 2):
        heading += x[i - 2]
        places[2 * i] = places[2 * i - 2] + math.cos(heading)
        places[2 * i + 1] = places[2 * i - 1] + math.sin(heading)
        energy += (1 - math.cos(x[i - 2])) / 4
        for j in range(i - 1):
            oily = (DRAWN[2, 90 + i] < 0.5) + (DRAWN[2, 90 + j] < 0.5)
            attraction = 1 / squared_gap(places, i, j, 2) ** 3
            energy += 4 * attraction * (attraction - (0.5, -0.5, 1.0)[oily])
    return energy


DELAYS = np.exp(-1j * np.linspace(0, math.pi, 32))


@compiled
def recursive_filter(n, x):
    """The squared error of the gain of cascaded second-order sections, from a band pass."""
    error = 0.0
    for row in range(32):
        delay, gain = DELAYS[row], x[n - 1] ** 2
        for i in range(0, n - 1, 4):
            zeros = 1 + delay * (x[i] + delay * x[i + 1])
            poles = 1 + delay * (x[i + 2] + delay * x[i + 3])
            gain *= (zeros.real**2 + zeros.imag**2) / (poles.real**2 + poles.imag**2 + 1e-12)
        error += (math.sqrt(gain) - (10 <= row < 18)) ** 2
    return error


@compiled
def lens_coating(n, x):
    """The mean reflectance over eight wavelengths of alternating layers on glass."""
    electric, magnetic = np.ones(8, np.complex128), np.full(8, 1.52 + 0j)
    for layer in range(n):
        index = 1.38 if (n - layer) % 2 else 2.3
        phase = TURN * index * x[layer]
        turn = complex(math.cos(1.3 * phase), math.sin(1.3 * phase))
        step = complex(math.cos(0.17 * phase), math.sin(0.17 * phase))
        for wave in range(8):
            electric[wave], magnetic[wave] = (
                turn.real * electric[wave] + 1j * (turn.imag / index) * magnetic[wave],
                turn.real * magnetic[wave] + 1j * (turn.imag * index) * electric[wave],
            )
            turn *= step
    total = 0.0
    for wave in range(8):
        back, forth = electric[wave] - magnetic[wave], electric[wave] + magnetic[wave]
        total += (back.real**2 + back.imag**2) / (forth.real**2 + forth.imag**2)
    return total / 8


@compiled
def four_bar_linkage(_n, x):
    """How far a point on the coupler misses twelve places along a straight line."""
    total = 0.0
    for step in range(12):
        angle = x[8] + 0.3 * step
        crank = x[0] * complex(math.cos(angle), math.sin(angle))
        span = complex(x[1], x[9]) - crank
        reach = abs(span) + 1e-12
        along = (x[2] ** 2 - x[3] ** 2 + reach**2) / (2 * reach * x[2])
        coupler = span / reach * complex(along, math.sqrt(max(1 - along**2, 0.0)))
        miss = crank + coupler * complex(x[4], x[5]) + complex(x[6] - 0.4 * step, x[7])
        total += miss.real**2 + miss.imag**2 + 100 * max(along**2 - 1, 0.0)
    return total


@inner
def transfer(start, end, time):
    """The end velocities of a planar arc around the sun (Lancaster and Blanchard, 1969)."""
    near, far, chord = abs(start), abs(end), abs(end - start) + 1e-12
    half = (near + far + chord) / 2
    shape = math.copysign(math.sqrt(max(1 - chord / half, 0.0)), (end * start.conjugate()).imag)
    wanted, x, y = time * math.sqrt(2 / half**3), 0.0, 1.0
    for _ in range(5):
        energy = x * x - 1
        y = math.sqrt(1 + shape**2 * energy)
        cosine = x * y - shape * energy
        angle = math.acos(min(cosine, 1.0)) if energy < 0 else math.acosh(max(cosine, 1.0))
        taken = (x - shape * y - angle / math.sqrt(abs(energy))) / energy
        slope = (2 - 3 * taken * x - 2 * shape**3 * x / y) / energy * (1 + x) / taken
        x = (1 + x) * (wanted / taken) ** (1 / slope) - 1
    scale, skew = math.sqrt(half / 2), (near - far) / chord
    across = scale * math.sqrt(max(1 - skew**2, 0.0)) * (y + shape * x)
    less, more = scale * (shape * y - x), scale * skew * (shape * y + x)
    leaving, arriving = complex(less - more, across), complex(-less - more, across)
    return leaving * start / near**2, arriving * end / far**2


@inner
def coast(place, velocity, time):
    """The place and velocity after a time on an ellipse; an escape is not followed."""
    radius = abs(place)
    axis = 1 / (2 / radius - abs(velocity) ** 2)
    if not 0 < axis < 30:
        return place + time * velocity, velocity
    cosine, sine = 1 - radius / axis, (place * velocity.conjugate()).real / math.sqrt(axis)
    mean = turn = time / axis**1.5
    for _ in range(6):
        s, c = math.sin(turn), math.cos(turn)
        step = (turn - cosine * s + sine * (1 - c) - mean) / (1 - cosine * c + sine * s)
        turn -= min(max(step, -1.0), 1.0)
    s, c = math.sin(turn), math.cos(turn)
    reached = (1 - axis / radius * (1 - c)) * place + (time - axis**1.5 * (turn - s)) * velocity
    pull = -math.sqrt(axis) * s / (radius * abs(reached))
    return reached, pull * place + (1 - axis / abs(reached) * (1 - c)) * velocity


# For each planet of the tour: its orbit's radius, its phase, and the square of its orbital speed
# at the surface. The earth's orbit and speed are the units.
EARTH, VENUS = (1, 0, 0.07), (0.723, 2, 0.06)
TOUR = np.array([EARTH, VENUS, VENUS, EARTH, (5.2, 1, 2.0), (9.5, 2.6, 0.7)])


@inner
def planet(stop, time):
    radius = TOUR[stop, 0]
    angle = TOUR[stop, 1] + time / radius**1.5
    heading = complex(math.cos(angle), math.sin(angle))
    return radius * heading, 1j * heading / math.sqrt(radius)


@compiled
def flyby_tour(n, x):
    """The speed changes of a tour to Saturn by its dates. A flyby can turn only so far."""
    time, cost, relative = x[0], 0.0, 0j
    place, motion = planet(0, time)
    for leg in range(n - 1):
        time += x[leg + 1]
        target, next_motion = planet(leg + 1, time)
        leaving, arriving = transfer(place, target, x[leg + 1])
        wanted = leaving - motion
        reach = 2 * math.asin(1 / (1 + abs(relative) ** 2 / TOUR[leg, 2]))
        turn = wanted * relative.conjugate()
        excess = max(abs(math.atan2(turn.imag, turn.real)) - reach, 0.0)
        cost += abs(abs(wanted) - abs(relative)) + excess * abs(relative)
        place, motion, relative = target, next_motion, arriving - next_motion
    return 29.8 * (cost + 0.2 * abs(relative))


@compiled
def deep_space_tour(n, x):
    """The same tour as far as Jupiter, with free flybys, and one burn on each leg."""
    time, relative, cost = x[0], x[1] + 0j, x[1]
    place, motion = planet(0, time)
    for leg in range((n - 2) // 3):
        duration, share, turn = x[2 + 3 * leg], x[3 + 3 * leg], x[4 + 3 * leg]
        turn *= math.pi if leg == 0 else 2 * math.asin(1 / (1 + abs(relative) ** 2 / TOUR[leg, 2]))
        velocity = motion + relative * complex(math.cos(turn), math.sin(turn))
        place, velocity = coast(place, velocity, share * duration)
        time += duration
        target, motion = planet(leg + 1, time)
        leaving, arriving = transfer(place, target, (1 - share) * duration)
        cost += abs(leaving - velocity)
        place, relative = target, arriving - motion
    return 29.8 * (cost + 0.2 * abs(relative))


@compiled
def zoned_dispatch(n, x):
    """Fuel costs, with steep penalties for the balance with line losses and for barred outputs."""
    cost = supply = 0.0
    for i in range(n):
        power = x[i] * (100 + 400 * DRAWN[3, 70 + i])
        cost += (10 + 2 * DRAWN[6, 70 + i]) * power + 0.004 * DRAWN[7, 70 + i] * power**2
        cost += 1e5 * max(0.06 - abs((x[i] + DRAWN[5, 70 + i]) % 0.4 - 0.2), 0.0)
        supply += power - 1e-4 * power**2
    return cost + 1e3 * abs(supply - 170 * n)


@compiled
def covalent_cluster(n, x):
    """Bonds of short range, each weakened by the atom's other bonds at the wrong angle."""
    atoms, energy = n // 3, 0.0
    lengths, reaches = np.zeros(atoms), np.zeros(atoms)
    for i in range(atoms):
        for j in range(atoms):
            lengths[j] = math.sqrt(squared_gap(x, i, j, 3))
            fade = min(max((1.3 - lengths[j]) / 0.15, 0.0), 1.0) if j != i else 0.0
            reaches[j] = fade * fade * (3 - 2 * fade)
        for j in range(atoms):
            if reaches[j] == 0:
                continue
            crowding = 0.0
            for k in range(atoms):
                if reaches[k] > 0 and k != j:
                    sides = lengths[j] ** 2 + lengths[k] ** 2 - squared_gap(x, j, k, 3)
                    crowding += reaches[k] * (sides / (2 * lengths[j] * lengths[k]) + 0.4) ** 2
            bond = math.exp(3.5 * (1 - lengths[j]))
            energy += reaches[j] * bond * (bond - 2 / math.sqrt(1 + crowding))
    return energy


@compiled
def stepped_beam(n, x):
    """The volume of a cantilever from stock sizes, with penalties for stress and deflection."""
    volume = deflection = excess = 0.0
    for i in range(n // 2):
        width, height = round(x[2 * i] * 5) / 5, round(x[2 * i + 1])
        arm = 500 * (1 - 2 * i / n)
        volume += width * height * 1000 / n
        deflection += (arm**3 - (arm - 1000 / n) ** 3) / (100 * width * height**3)
        excess += max(21.4 * arm / (width * height**2) - 1, 0.0) + max(height / width - 20, 0.0)
    return volume + 1e5 * (excess + max(deflection / 2.7 - 1, 0.0))


SPHERE = [(0, math.pi), (0, TURN)]
UNIT = [(0, 1)]
LEG = [(0.5, 8), (0.01, 0.9), (-1, 1)]
TUNING = [
    (lennard_jones, [(-2, 2)] * 24),
    (lennard_jones, [(-2, 2)] * 39),
    (morse, [(-2, 2)] * 27),
    (charges_on_sphere, SPHERE * 16),
    (caps_on_sphere, SPHERE * 10),
    (points_in_square, UNIT * 20),
    (points_in_square, UNIT * 34),
    (unequal_circles, [(-8, 8)] * 16),
    (least_triangle, UNIT * 16),
    (antenna_positions, [(0, 8)] * 10),
    (radar_code, [(0, TURN)] * 18),
    (damped_waves_fit, [(0, 2), (0, math.pi), (0, TURN), (0.8, 1)] * 4),
    (modulated_tone_fit, [(-2, 2), (0, 1.5), (0, 6), (0, 1.5), (0, TURN), (-1, 1)]),
    (spectral_lines_fit, [(0, 2), (0, 47), (0.3, 10)] * 5),
    (predator_prey_fit, [(0.05, 4)] * 6),
    (network_fit, [(-10, 10)] * 16),
    (pendulum_swing, [(-0.35, 0.35)] * 24),
    (reactor_control, [(0, 5)] * 12),
    (power_dispatch, UNIT * 13),
    (power_dispatch, UNIT * 40),
    (cluster_centres, UNIT * 20),
    (wind_farm, UNIT * 24),
    (robot_path, UNIT * 12),
    (protein_chain, [(-math.pi, math.pi)] * 13),
    (recursive_filter, [(-2, 2), (-1, 1)] * 6 + UNIT),
    (lens_coating, [(0, 0.3)] * 10),
    (four_bar_linkage, [(0.2, 6)] * 4 + [(-8, 8)] * 4 + [(0, TURN), (-6, 6)]),
    (flyby_tour, [(0, 20), (0.5, 7), (1.5, 8), (0.5, 7), (7, 35), (15, 100)]),
    (deep_space_tour, [(0, 20), (0.08, 0.17)] + LEG * 3 + [(7, 35), *LEG[1:]]),
    (zoned_dispatch, UNIT * 6),
    (zoned_dispatch, UNIT * 16),
    (covalent_cluster, [(-1.8, 1.8)] * 24),
    (stepped_beam, [(1, 5), (20, 65)] * 8),
]


def tuning():
    return [ed.Problem(fun, box, name=f"{fun.__name__}-{len(box)}") for fun, box in TUNING]
