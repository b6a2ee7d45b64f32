"""Child processes, and the heavy parts of requests that the API hands to them."""
