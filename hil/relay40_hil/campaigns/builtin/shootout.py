"""Every loss-of-field scheme, on machines and a seed that `field` was not tuned on."""

from relay40_hil.campaigns.campaign import Campaign, Options
from relay40_hil.shootout.machines import REPORTING
from relay40_hil.shootout.trials import shootout


def campaign(options: Options) -> Campaign:
    title = "Every loss-of-field scheme on 5,000 events"
    return shootout("shootout", title, options, REPORTING, seed=300)
