"""The optional rules, a module each."""

from scheloc_cp.problem.rules.bays import Bays
from scheloc_cp.problem.rules.budget import Budget
from scheloc_cp.problem.rules.events import OwnEvents
from scheloc_cp.problem.rules.fleet import Fleet
from scheloc_cp.problem.rules.full_trucks import FullTrucks
from scheloc_cp.problem.rules.goods import Goods
from scheloc_cp.problem.rules.must_open import MustOpen
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.rules.shortage import Shortage
from scheloc_cp.problem.rules.stock import Stock
from scheloc_cp.problem.rules.total_stock import TotalStock
from scheloc_cp.problem.rules.trip import Trip
from scheloc_cp.problem.rules.truck_capacity import TruckCapacity
from scheloc_cp.problem.rules.unsplit import Unsplit

__all__ = ["RULES", "Rule"]

# In the order in which they are validated and drawn: a rule may rely on those above it.
RULES: dict[str, Rule] = {
    rule.name: rule
    for rule in (
        Unsplit(),
        Stock(),
        MustOpen(),
        OwnEvents(),
        Shortage(),
        Budget(),
        TotalStock(),
        Trip(),
        Bays(),
        TruckCapacity(),
        FullTrucks(),
        Goods(),
        Fleet(),
    )
}
