import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from controllers.pid import Pid, update
from controllers.tuning import (
    Gains,
    Model,
    NoGainsError,
    Process,
    amigo,
    error_integral,
    load_response,
    margins,
    optimise,
    reduced,
    simc,
    worst_sensitivity,
    ziegler_nichols,
)
from controllers.tuning.optimiser import kick
from controllers.tuning.process import sampled
from controllers.tuning.rules import simc_within
from controllers.tuning.time_domain import setpoint_overshoot

INTEGRATOR = Model(1.0, (), 1.0, integrating=True)


def lag(time):
    return Model(1.0, (time,) if time else (), 1.0)


def under(process, at_output, at_input):
    return replace(process, loads=np.array([np.full_like(process.response, at_output), at_input * process.response]))


@pytest.mark.parametrize(
    ("model", "weights", "kp", "ti", "cost"),
    [
        (lag(0), (1.61, 1.61), 0.198, 0.318, 1.00),
        (lag(1), (2.07, 2.02), 0.539, 1.10, 1.01),
        (lag(8), (2.17, 1.13), 3.47, 4.02, 1.23),
        (INTEGRATOR, (2.17, 15.1), 0.408, 6.17, 1.51),
    ],
)
def test_the_pi_optima_of_grimholt_and_skogestads_cost_are_found(model, weights, kp, ti, cost):
    process = under(model.process(), 0.5 / weights[0], 0.5 / weights[1])
    found = optimise([process], "pi", 1.59)
    assert (found.kp, found.ti) == pytest.approx((kp, ti), rel=0.03)
    assert error_integral([process], found) == pytest.approx(cost, rel=0.01)


@pytest.mark.parametrize(
    ("model", "figures"),
    [
        (lag(1), (1.59, 3.14, 61.4, 2.17, 2.03)),
        (lag(8), (1.59, 3.14, 61.4, 2.17, 2.0)),
        (INTEGRATOR, (1.70, 2.96, 46.9, 3.92, 16.0)),
    ],
)
def test_simc_has_its_known_margins_and_error_integrals(model, figures):
    process, gains = model.process(), simc(model)
    found = margins(process, gains)
    integrals = [error_integral([under(process, *weights)], gains) for weights in ((1, 0), (0, 1))]
    assert found.stable
    assert (found.sensitivity, found.gain_margin, found.phase_margin, *integrals) == pytest.approx(figures, rel=0.006)


@pytest.mark.parametrize(
    ("time", "pi", "pid"),
    [(0.1, (0.177, 0.366, 0), (0.245, 0.475, 0.125)), (8, (2.160, 5.332, 0), (3.8, 3.778, 0.482))],
)
def test_amigo_gives_its_known_settings(time, pi, pid):
    for structure, wanted in (("pi", pi), ("pid", pid)):
        found = amigo(lag(time), structure)
        assert (found.kp, found.ti, found.td) == pytest.approx(wanted, abs=1e-3)


def test_ziegler_nichols_starts_from_the_ultimate_point():
    found = ziegler_nichols(INTEGRATOR.process())  # the ultimate gain is pi / 2, and the period 4
    assert (found.kp, found.ti) == pytest.approx((0.45 * math.pi / 2, 4 / 1.2), rel=2e-3)


def test_a_first_order_process_reduces_to_itself():
    found = reduced(Model(-2.0, (5.0,), 0.7).process())
    assert (found.gain, *found.lags, found.dead_time) == pytest.approx((-2.0, 5.0, 0.7), rel=3e-3)


def test_simc_is_detuned_to_a_limit():
    processes = [lag(4).process(), Model(3.0, (4.0,), 1.0).process()]
    assert worst_sensitivity(processes, simc_within(lag(4), processes, "pi", 1.6)) == pytest.approx(1.6, abs=0.005)


@pytest.mark.parametrize("time", [1e-6, 0.02, 0.3, 5.0])
def test_sampling_matches_the_z_transform(time):
    frequencies, keep = np.linspace(0.1, 31.4, 50), math.exp(-0.1 / time)
    z = np.exp(0.1j * frequencies)
    found = sampled(Model(1.0, (time,)), frequencies, 0.1, delay=0.3)
    assert found == pytest.approx((1 - keep) / (z - keep) / z**3, rel=0.01)


def stepped(gains, count=4000):
    """The real controller on 1 / (2 s + 1) with a delay of 0.5 s, after a unit step at the input."""
    pid, keep, outputs, errors = (
        Pid(gains.kp, gains.ti, gains.td, low=-math.inf, high=math.inf),
        math.exp(-0.05),
        [0.0],
        [0.0],
    )
    for at in range(count):
        outputs.append(update(pid, 0.0, errors[-1], outputs[-1], 0.1))
        errors.append(keep * errors[-1] + (1 - keep) * (outputs[-6] + 1 if at >= 5 else 0.0))
    return np.array(errors)


@pytest.mark.parametrize(("gains", "weight"), [(Gains(2.0, 1.0), 1.0), (Gains(2.0, 0.8, 0.2), 0.5), (Gains(0.5, 3), 1)])
def test_the_overshoot_of_a_setpoint_is_the_real_controllers(gains, weight):
    pid = Pid(gains.kp, gains.ti, gains.td, low=-math.inf, high=math.inf, setpoint_weight=weight)
    keep, outputs, values = math.exp(-0.05), [0.0] * 6, [0.0]
    for at in range(600):
        outputs.append(update(pid, float(at > 0), values[-1], outputs[-1], 0.1))
        values.append(keep * values[-1] + (1 - keep) * outputs[-6])
    process = replace(Model(1.0, (2.0,), 0.5).process(0.1), setpoint_weight=weight)
    assert setpoint_overshoot(process, gains) == pytest.approx(max(max(values) - 1, 0), abs=0.01)


@pytest.mark.parametrize("structure", ["pi", "pid"])
def test_the_prediction_is_what_the_real_controller_does(structure):
    process = Model(1.0, (2.0,), 0.5).process(0.1)
    gains = optimise([process], structure)
    errors = stepped(gains)
    assert error_integral([process], gains) == pytest.approx(0.1 * np.abs(errors).sum(), rel=0.005)
    times, predicted = load_response(process, gains)
    assert predicted == pytest.approx(np.interp(times, 0.1 * np.arange(len(errors)), errors), abs=0.01)
    margin = margins(process, gains).gain_margin
    for factor in (0.97, 1.03):
        assert margins(process, gains.scaled(factor * margin)).stable == (factor < 1)
        assert (np.abs(stepped(gains.scaled(factor * margin))[-100:]).max() < 0.01) == (factor < 1)


@given(*[st.floats(-2, 1.5)] * 3, st.floats(0.01, 1), st.sampled_from([1, -1]))
def test_stability_agrees_with_the_closed_loops_poles(kp, ti, resonance, damping, sign):
    gains, natural = Gains(sign * 10**kp, 10**ti), 10**resonance
    below = np.polymul([1 / natural**2, 2 * damping / natural, 1], [1, 1])
    frequencies = np.geomspace(1e-5, 1e4, 20_000)
    found = margins(Process(frequencies, signal.freqs([1], below, frequencies)[1]), gains)
    poles = np.roots(np.polyadd(np.polymul(below, [1, 0]), [gains.kp, gains.ki]))
    assert found.stable == (poles.real.max() < 0)


def test_an_unstable_loop_with_a_small_ms_is_not_taken_for_robust():
    process, gains = Model(1.0, (1.0,), 0.0, integrating=True), Gains(0.001, 0.001)
    frequencies = np.geomspace(1e-3, 1e3, 2000)
    process = Process(frequencies, 1000 * process(1j * frequencies))
    assert margins(process, gains).sensitivity < 1.6
    assert worst_sensitivity([process], gains) == math.inf


@settings(max_examples=12)
@given(
    st.floats(-3, 3),
    st.lists(st.floats(0.05, 300), max_size=2),
    st.floats(0, 20),
    st.booleans(),
    st.booleans(),
    st.floats(1.2, 2.5),
)
def test_any_model_gets_stable_gains_within_the_limit(size, lags, dead_time, integrating, negative, limit):
    process = Model((-1) ** negative * 10**size, tuple(lags), dead_time, integrating).process(0.5)
    pi, pid = (optimise([process], structure, limit) for structure in ("pi", "pid"))
    assert (pi.kp < 0) == negative
    assert max(worst_sensitivity([process], each) for each in (pi, pid)) <= limit + 1e-6
    assert error_integral([process], pid) <= error_integral([process], pi)
    assert pid.series()


def test_limits_on_the_gains_hold():
    process = lag(8).process(0.1)
    found = optimise([process], "pid", max_kick=2.0, max_ki=0.2)
    assert kick(process, found) <= 2.0 + 1e-9
    assert found.ki <= 0.2 + 1e-9


def test_a_gain_that_changes_sign_has_no_tuning():
    with pytest.raises(NoGainsError, match="sign"):
        optimise([lag(1).process(), Model(-1.0, (1.0,), 1.0).process()])
