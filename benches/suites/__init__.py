"""Each suite measures one kind of job and states its targets."""
