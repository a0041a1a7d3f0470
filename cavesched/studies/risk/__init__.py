"""How sure a plan's NPV is: one fixed plan, valued under uncertain inputs."""
