"""Files in, validated data out, with the place of every mistake."""
