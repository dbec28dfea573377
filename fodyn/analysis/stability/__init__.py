"""Which equilibria are stable, and where does that change?"""
