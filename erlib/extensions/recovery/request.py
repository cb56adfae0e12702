"""What the user has asked of `learn`, in the form that its steps pass along."""

import dataclasses
from collections.abc import Callable
from typing import Any

from scipy import sparse

from erlib.fit import Fit


@dataclasses.dataclass(frozen=True, kw_only=True)
class Request:
    """The validated arguments of `learn`, other than the measurements. `learn` describes them."""

    method: str = "auto"
    unweighted: bool = False
    noise_sd: float | None = None
    relative_error: float | None = None
    candidates: sparse.csr_array | None = None  # symmetric, and True where an edge may be
    hidden_nodes: bool = False
    check: bool = True
    seed: int = 0
    callback: Callable[[Fit], object] | None = None
    progress: bool = True
    # The method's own keywords, such as `max_iter` and `errors`, as far as the user has set them.
    options: dict[str, Any] = dataclasses.field(default_factory=dict)

    @property
    def states_zero_noise(self) -> bool:
        """Whether the user gave a noise level of 0, which differs from giving none."""
        return 0 in (self.noise_sd, self.relative_error)
