"""Configs: their schema, their tasks and the verdicts on their claims."""
