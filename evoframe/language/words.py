"""The words of the language, for the checker's messages and for highlighting."""

STATEMENTS = ("recipe", "use", "param", "population", "group", "repeat", "when", "phase", "stop")
CLAUSES = ("in", "every", "for", "within", "when", "from", "until")
LOGIC = ("and", "or", "not")
TRUTH = {"true": 1.0, "false": 0.0}

PROBLEM_VARIABLES = ("dim", "width")
PLANNING_VARIABLES = (*PROBLEM_VARIABLES, "budget")
STARTING_VARIABLES = (*PLANNING_VARIABLES, "restarts", "evaluations", "generation", "progress")
VARIABLES = (*STARTING_VARIABLES, "size", "initial_size", "round", "stagnation")
