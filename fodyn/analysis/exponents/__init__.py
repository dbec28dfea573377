"""How fast do nearby trajectories separate?"""
