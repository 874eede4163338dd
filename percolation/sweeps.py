"""Sweeps: many fires at each of many densities."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolation import checks, statistics
from percolation import published as known
from percolation.checkpoints import Checkpoint
from percolation.classic import Classroom, classroom_density, refuse_options
from percolation.files import PathLike
from percolation.fire import burn, check_burnable
from percolation.grid import LAST_TRIAL, PLANTINGS, Size, as_shape, share_of
from percolation.kernels.keys import KEY_RANGE
from percolation.kernels.planting import BURNT, PERCOLATED, TIME, TREES, Forests
from percolation.rules import RuleLike
from percolation.setting import Ignition, Setting, as_setting
from percolation.statistics import Floats
from percolation.sweep_job import SweepJob, tally_of
from percolation.trials import Interrupted, Progress, Runner, Tally, part_of

DEFAULT_TRIALS = 1000
MOST_VALUES = 1_000_000

_COLUMNS = (
    *("p", "transmission", "trees", "trees_stderr", "burnt", "burnt_stderr"),
    *("burnt_share", "burnt_share_stderr", "time", "time_stderr"),
    *("percolated", "percolated_stderr", "percolated_low", "percolated_high"),
)


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` returns. Each array has one entry for each density, in the order given.

    Attributes
    ----------
    trees, burnt, time : ndarray
        Means over the trials, with standard errors in `trees_stderr` and so on. An error from a
        single trial is NaN, and so are the times of a sweep without them.
    burnt_share : ndarray
        Mean burnt over mean trees.
    percolated : ndarray
        The share of fires that crossed, with a 95% Wilson interval from `percolated_low` to
        `percolated_high`.
    crossing : float or None
        Where half the fires cross this grid, with the 95% `crossing_interval`; None if the
        densities do not bracket it. It is not the infinite lattice's threshold.
    swept : {"p", "transmission"}
        The one that varies.
    """

    size: tuple[int, int]
    rule: str | list[list[int]]
    trials: int
    seed: int
    swept: str
    crossing: float | None
    crossing_interval: tuple[float, float] | None
    p: Floats = field(repr=False)
    transmission: Floats = field(repr=False)
    trees: Floats = field(repr=False)
    trees_stderr: Floats = field(repr=False)
    burnt: Floats = field(repr=False)
    burnt_stderr: Floats = field(repr=False)
    burnt_share: Floats = field(repr=False)
    burnt_share_stderr: Floats = field(repr=False)
    time: Floats = field(repr=False)
    time_stderr: Floats = field(repr=False)
    percolated: Floats = field(repr=False)
    percolated_stderr: Floats = field(repr=False)
    percolated_low: Floats = field(repr=False)
    percolated_high: Floats = field(repr=False)

    @property
    def fixed(self) -> tuple[str, float]:
        """The name and value of the one of p and transmission that does not vary."""
        name = "transmission" if self.swept == "p" else "p"
        return name, float(getattr(self, name)[0])

    @property
    def published(self) -> known.Published | None:
        """The infinite lattice's published threshold (`value`, `source`), if there is one."""
        return known.threshold(self.rule, self.swept, self.fixed[1])

    def columns(self) -> dict[str, Floats]:
        """The arrays as a table, as in `pandas.DataFrame(result.columns())`."""
        return {name: getattr(self, name) for name in _COLUMNS}

    def _repr_html_(self) -> str:
        from ode.notebook import html_table

        return html_table(self.columns(), caption=repr(self))


def sweep(
    size: Size,
    p: ArrayLike,
    *,
    trials: int | None = None,
    seed: int | None = None,
    rule: RuleLike = "directed",
    transmission: ArrayLike = 1.0,
    planting: str = "exact",
    ignite: Ignition = "bottom",
    wrap: bool = False,
    times: bool = True,
    classic: bool = False,
    threads: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Burn many random forests at each density, and average.

    Trial t at density p is `burn(plant(size, p, seed=seed, trial=t))`. The options that `plant`
    and `burn` have mean the same here.

    Parameters
    ----------
    p, transmission : float or list of float
        One of the two may be a list, of any length and order.
    trials : int, optional
        Fires at each density: 1000 by default, or 1 in classic mode.
    seed : int, optional
        If left out, one is drawn and kept in the result.
    times : bool
        False leaves out the times, so that an undirected rule gets every density from one
        union-find pass (Newman and Ziff, 2000).
    threads : int, optional
        All cores by default. The numbers never depend on it.
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address, to run on instead of threads.
    checkpoint : path, optional
        Saved as the work goes on. The same call resumes from it, and more trials extend it.
    progress : callable, optional
        Called now and then with the share of the work done.

    Raises
    ------
    Interrupted
        On Ctrl-C, holding the sweep of the trials finished.

    Examples
    --------
    >>> sweep(100, [0.6, 0.8], trials=100, seed=1).percolated
    array([0., 1.])
    """
    options = {name: value for name, value in locals().items() if name != "size"}
    try:
        return sweep_sizes([size], **options)[0]
    except Interrupted as interruption:
        interruption.result = next(iter(interruption.result or []), None)
        raise


def sweep_sizes(
    sizes: Iterable[Size],
    p: ArrayLike,
    *,
    trials: int | None = None,
    seed: int | None = None,
    rule: RuleLike = "directed",
    transmission: ArrayLike = 1.0,
    planting: str = "exact",
    ignite: Ignition = "bottom",
    wrap: bool = False,
    times: bool = True,
    classic: bool = False,
    threads: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> list[Sweep]:
    """A `sweep` of each size, with one seed and one checkpoint. `plot_sweep` takes the list."""
    shapes = [as_shape(size) for size in checks.listed("sizes", sizes)]
    settings = [as_setting(shape, rule, ignite, wrap) for shape in shapes]
    values = _Values.checked(p, transmission)
    planting = checks.choice("planting", planting, PLANTINGS)
    trials = (1 if classic else DEFAULT_TRIALS) if trials is None else trials
    trials = checks.whole_number("trials", trials, 1, LAST_TRIAL)
    threads = checks.thread_count(threads)
    seed = None if seed is None else checks.seed_or_random(seed)
    if classic:
        refuse_options(planting=planting != "exact", transmission=values.has_closed_links)
        refuse_options(checkpoint=checkpoint is not None, scheduler=client is not None)
        seed = checks.seed_or_random(seed)
        return _classic_sweeps(settings, values, trials, seed, times, progress)

    store = Checkpoint(
        checkpoint,
        {
            "work": "sweep",
            "size": shapes,
            "p": values.p.tolist(),
            "transmission": values.transmission.tolist(),
            "rule": settings[0].rule.spelling,
            "planting": planting,
            "ignite": settings[0].ignition,
            "wrap": bool(wrap),
            "times": bool(times),
            "seed": seed,
        },
    )
    jobs = [SweepJob(s, values.forests(s, store.seed, planting), bool(times)) for s in settings]
    for job in jobs if client is None else []:
        job.check_memory(min(threads, trials))

    done = []
    with Runner(threads=threads, client=client, checkpoint=store) as runner:
        for job, report in zip(jobs, _split(progress, settings), strict=True):
            tally = runner.tally(job, trials, report)
            if tally.trials:
                sums = tally.sums.reshape(-1, len(values.p))[:, values.ranks]
                done.append(
                    _summary(job.setting, values, Tally(tally.trials, sums), store.seed, times)
                )
            if runner.interrupted:
                break
    if runner.interrupted:
        raise Interrupted(done or None)
    return done


@dataclass(frozen=True)
class _Values:
    """The (p, transmission) pairs of a sweep, in the user's order."""

    p: Floats
    transmission: Floats
    swept: str

    @classmethod
    def checked(cls, p: ArrayLike, transmission: ArrayLike) -> "_Values":
        densities, chances = _probabilities("p", p), _probabilities("transmission", transmission)
        if len(densities) > 1 and len(chances) > 1:
            raise ValueError("p and transmission are both lists; sweep one and fix the other")
        both = np.array(np.broadcast_arrays(densities, chances))
        return cls(both[0], both[1], "transmission" if len(chances) > 1 else "p")

    @property
    def has_closed_links(self) -> bool:
        return bool((self.transmission < 1).any())

    @property
    def order(self) -> NDArray[np.intp]:
        return np.argsort(getattr(self, self.swept))

    @property
    def ranks(self) -> NDArray[np.intp]:
        return np.argsort(self.order)

    def forests(self, setting: Setting, seed: int, planting: str) -> Forests:
        def shares(whole: int, values: Floats) -> NDArray[np.int64]:
            return np.array([share_of(whole, value) for value in values[self.order].tolist()])

        exact = planting == "exact"
        targets = shares(setting.rows * setting.columns if exact else KEY_RANGE, self.p)
        link_cuts = shares(KEY_RANGE, self.transmission) if self.has_closed_links else targets[:0]
        return Forests(setting.rows, setting.columns, seed, exact, targets, link_cuts)


def _probabilities(name: str, values: Any) -> list[float]:
    values = checks.listed(name, values)
    if len(values) > MOST_VALUES:
        raise ValueError(f"{name} has {len(values):,} values; the limit is {MOST_VALUES:,}")
    return [checks.probability(name, value) for value in values]


def _split(progress: Progress | None, settings: list[Setting]) -> list[Progress | None]:
    """A progress function for each size, weighted by its share of the cells."""
    cells = np.cumsum([0.0] + [setting.rows * setting.columns for setting in settings])
    marks = (cells / cells[-1]).tolist()
    return [part_of(progress, start, end) for start, end in pairwise(marks)]


def _classic_sweeps(
    settings: list[Setting],
    values: _Values,
    trials: int,
    seed: int,
    times: bool,
    progress: Progress | None,
) -> list[Sweep]:
    """Each forest takes up the random stream where the last left off, so this cannot be shared."""
    done = []
    for setting in settings:
        setting.check_classic()
        check_burnable(setting.shape, setting.rule, False, 1.0)
    for setting, report in zip(settings, _split(progress, settings), strict=True):
        classroom, tally = Classroom(seed), Tally(0, np.zeros(1, object))
        fires = np.zeros((1, 4, len(values.p)), np.int64)
        try:
            while tally.trials < trials:
                for index, p in enumerate(values.p):
                    fire = burn(classroom.plant(setting.shape, classroom_density(p)), classic=True)
                    fires[0, :, index] = fire.trees, fire.burnt, fire.time, fire.percolated
                    if report:
                        report((tally.trials + (index + 1) / len(values.p)) / trials)
                tally = Tally(tally.trials + 1, tally.sums + tally_of(fires))
        except KeyboardInterrupt:
            done += [_summary(setting, values, tally, seed, times)] if tally.trials else []
            raise Interrupted(done or None) from None
        done.append(_summary(setting, values, tally, seed, times))
    return done


def _summary(setting: Setting, values: _Values, tally: Tally, seed: int, times: bool) -> Sweep:
    n, sums = tally
    tree_squares, burnt_squares, time_squares, trees_by_burnt = sums[4:]
    measures = {
        "trees": statistics.mean_and_stderr(sums[TREES], tree_squares, n),
        "burnt": statistics.mean_and_stderr(sums[BURNT], burnt_squares, n),
        "burnt_share": statistics.ratio_and_stderr(
            sums[BURNT], sums[TREES], burnt_squares, tree_squares, trees_by_burnt, n
        ),
        "time": statistics.mean_and_stderr(sums[TIME], time_squares, n),
        "percolated": statistics.mean_and_stderr(sums[PERCOLATED], sums[PERCOLATED], n),
    }
    if not times:
        measures["time"] = np.full(len(values.p), np.nan), np.full(len(values.p), np.nan)
    share = measures["percolated"][0]
    low, high = statistics.wilson_interval(share, n)
    crossing = statistics.half_crossing(getattr(values, values.swept), share, n)
    return Sweep(
        size=setting.shape,
        rule=setting.rule.spelling,
        trials=n,
        seed=seed,
        swept=values.swept,
        crossing=crossing[0] if crossing else None,
        crossing_interval=crossing[1] if crossing else None,
        p=values.p.copy(),
        transmission=values.transmission.copy(),
        percolated_low=low,
        percolated_high=high,
        **{name: mean for name, (mean, _) in measures.items()},
        **{f"{name}_stderr": stderr for name, (_, stderr) in measures.items()},
    )
