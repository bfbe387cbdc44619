"""The critical clearing time, found by simulation."""

from collections.abc import Callable

from relay40.plant.case import Case
from relay40.plant.simulation import Simulation

_BLOCK_STEPS = 4096


def _slips(case: Case) -> bool:
    simulation = Simulation(case)
    while simulation.slip_s is None and simulation.step < case.steps:
        simulation.advance(_BLOCK_STEPS, every=_BLOCK_STEPS, rotor=False)
    return simulation.slip_s is not None


def critical_clearing_s(
    with_fault: Callable[[float], Case], stable_s: float, unstable_s: float, resolution_s: float
) -> float:
    """The longest fault, between these two, after which no pole slips in the case that it gives."""
    while unstable_s - stable_s > resolution_s * 1.01:  # or rounding could ask for one more run
        middle_s = (stable_s + unstable_s) / 2
        if _slips(with_fault(middle_s)):
            unstable_s = middle_s
        else:
            stable_s = middle_s
    return stable_s
