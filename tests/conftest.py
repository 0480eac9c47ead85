from prever.flows.engines.environment import collect_garbage_seldom

collect_garbage_seldom()
