"""What a setting is: distributions, network, policies and buffer. It imports no other part of the package."""
