"""How tests and benchmarks start Chromium, so that it asks nothing of the network."""

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
