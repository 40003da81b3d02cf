"""The words that choose among alternatives. Kept apart so that the command line can list them without loading more."""

from typing import Literal

Placement = Literal["inside", "anywhere"]
Effort = Literal["quick", "balanced", "thorough"]
Method = Literal["tuned", "paper"]
Sampling = Literal["grid", "random"]
