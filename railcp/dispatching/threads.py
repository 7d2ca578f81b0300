"""Running searches side by side. The kernels and CP-SAT both release the interpreter lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from railcp.dispatching.budget import Budget

_POLL_SECONDS = 0.05


def run_together(
    jobs: Sequence[Callable[[], object]], budget: Budget, on_poll: Callable[[], None] = lambda: None
) -> None:
    """Run each job in a thread until all have returned. One that fails stops the budget."""
    with ThreadPoolExecutor(len(jobs)) as pool:
        futures = [pool.submit(job) for job in jobs]
        failure: BaseException | None = None
        while not all(future.done() for future in futures):
            try:
                done = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION).done
                if any(future.exception() for future in done):
                    budget.stop()
                budget.interrupt_overdue()
                if failure is None:
                    on_poll()
            except BaseException as error:  # Ctrl-C too: the jobs must end before we can leave.
                failure = failure or error
                budget.stop()
    for future in futures:
        future.result()
    if failure:
        raise failure
