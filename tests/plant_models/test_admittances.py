import numpy as np

from plant_models.linear.admittances import _line


def test_a_line_has_the_admittances_of_the_hyperbolic_functions_at_any_length():
    rng = np.random.default_rng(0)
    for size, angle in zip(np.geomspace(1e-3, 3e3, 400), rng.uniform(0.25, 0.499, 400) * np.pi, strict=True):
        spread = complex(min(size * np.cos(angle), 200), size * np.sin(angle))
        through, to_ground = _line(spread, spread)
        assert abs(through - 1 / np.sinh(spread)) < 1e-9 * max(abs(through), 1)
        assert abs(to_ground - np.tanh(spread / 2)) < 1e-9 * abs(to_ground)
