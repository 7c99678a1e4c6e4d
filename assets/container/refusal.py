class Refusal(Exception):
    """A failure with one of the service's error codes, and a message meant for its user."""

    def __init__(self, code, message):
        super().__init__(message)
        self.code = code
