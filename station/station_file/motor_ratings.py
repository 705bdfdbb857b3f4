"""The sizes in which motors are sold."""

from plant_models.handbook.sizing import STANDARD_MOTORS

HORSEPOWER = 745.69987  # W
NEMA_MOTORS = (
    *(0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 75, 100, 125, 150, 200, 250, 300, 350),
    *(400, 450, 500, 600, 700, 800, 900, 1000, 1250, 1500),
)  # hp


def standard_rating(power: float, us: bool) -> float | None:
    """The least IEC rating, or NEMA's for a US file, that gives `power`. Both are in W. None beyond the largest.

    >>> standard_rating(20e3, us=False), round(standard_rating(20e3, us=True) / HORSEPOWER)
    (22000.0, 30)
    """
    ratings = [size * HORSEPOWER for size in NEMA_MOTORS] if us else STANDARD_MOTORS
    return next((float(rating) for rating in ratings if rating * (1 + 1e-9) >= power), None)
