"""The method `adaptive`: error-controlled collocation on an exponential memory."""
