"""Force the score down one of its routes, whatever the size of the image or of δ."""

from gcops_lib.stats.kernel import fourier, routes

ROUTES = ("bits", "bits with borders", "bits then fft", "fft", "fft in bands")


def force_route(monkeypatch, route):
    lags = {"bits": 10**9, "bits with borders": 10**9, "bits then fft": 20}.get(route, 0)
    monkeypatch.setattr(routes, "COUNTED_LAGS", lags)
    monkeypatch.setattr(routes, "LARGE_BOX", 0 if route in ROUTES[1:3] else 10**18)
    if route == "fft in bands":
        monkeypatch.setattr(fourier, "SPECTRUM_BYTES", 700)
