"""Where can the system rest?"""
