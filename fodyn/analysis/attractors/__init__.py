"""What do runs do in the end?"""
