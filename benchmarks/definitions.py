"""Definitions beside their floors and peers: python benchmarks/definitions.py [PART ...]

Run it with one BLAS thread: OPENBLAS_NUM_THREADS=1. The parts are the functions in PARTS.
"""

import sys
import time
import tracemalloc

import numpy as np
from measure import least_times

from polykay_gen import load

RANDOM = np.random.default_rng(0)
RATIO = "E_a(Var_i(y[i,a]))^2 / E_ab(Cov_i(y[i,a], y[i,b])^2)"
CKA = {
    "hsic": "E_ab(Cov_i(x[i,a], z[i,b])^2)",
    "xx": "E_ab(Cov_i(x[i,a], x[i,b])^2)",
    "zz": "E_ab(Cov_i(z[i,a], z[i,b])^2)",
    "cka": "hsic / (sqrt(xx) * sqrt(zz))",
}
CENTRED = {f"c{k}[i,j]": f"{k}[i,j] - E_a({k}[a,j]) - E_b({k}[i,b]) + E_ab({k}[a,b])" for k in "kl"}
KERNELS = {"data": ["k[A,A]", "l[A,A]"], "symmetric": ["k", "l"], "let": CENTRED}
HSIC = {"hsic": "E_ij(ck[i,j] * l[i,j])"}


def fastest(*calls, turns=9):
    return least_times(*calls, repeats=turns, clock=time.process_time)


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def timed_load(*arguments, **options):
    start = time.process_time()
    return load(*arguments, **options), time.process_time() - start


def trace_of_power(power):
    letters = "abcdef"[:power]
    ring = (f"Cov_i(y[i,{a}], y[i,{b}])" for a, b in zip(letters, letters[1:] + "a"))
    return f"n_B^{power} * E_{letters}({' * '.join(ring)})"


def dimension():
    from dimensionality import participation_ratio

    y = RANDOM.normal(size=(2000, 1000))
    module = load("A x B", define={"pr": RATIO, "error": "se(pr)"})
    alone, both, floor = fastest(lambda: module.pr(y), lambda: module.estimates(y), lambda: y.T @ y)
    (peer,) = fastest(lambda: participation_ratio(y), turns=2)
    print(
        f"Participation ratio, 2,000 x 1,000: {alone / floor:.2f} times y.T @ y, and "
        f"{peer / alone:.0f} times as fast as dimensionality. With its error: {both / floor:.1f}"
    )


def alignment():
    module = load("A x B x C", define=CKA, data=["x[A,B]", "z[A,C]"], fixed=["B", "C"])
    x, z = RANDOM.normal(size=(5000, 768)), RANDOM.normal(size=(5000, 512))
    ours, floor = fastest(lambda: module.cka(x, z), lambda: (x.T @ x, z.T @ z, x.T @ z), turns=5)
    print(
        f"CKA, 5,000 samples of 768 and 512: {ours / floor:.2f} times its three products, "
        f"{peak_megabytes(lambda: module.cka(x, z)):.0f} MB"
    )
    x, z = RANDOM.normal(size=(2, 200, 50_000))
    print(f"CKA, 200 samples of 50,000: {peak_megabytes(lambda: module.cka(x, z)):.0f} MB")


def powers():
    y, long = RANDOM.normal(size=(1000, 1000)), RANDOM.normal(size=(20_000, 200))
    for power in range(2, 7):
        module, seconds = timed_load("A x B", define={"t": trace_of_power(power)}, fixed="B")
        ours, floor = fastest(lambda m=module: m.t(y), lambda: y.T @ y, turns=5)
        print(
            f"tr Σ^{power}: written in {seconds:.1f} s. 1,000 x 1,000: {ours / floor:.1f} times "
            f"y.T @ y, {peak_megabytes(lambda m=module: m.t(y)):.0f} MB"
        )
        if power == 3:
            (seconds,) = fastest(lambda m=module: m.t(long), turns=1)
            megabytes = peak_megabytes(lambda m=module: m.t(long))
            print(f"tr Σ^3, 20,000 x 200: {seconds:.1f} s, {megabytes:.0f} MB")


def kernels():
    import dcor

    k, other = (x + x.T for x in RANDOM.normal(size=(2, 4000, 4000)))
    for matrix in (k, other):
        np.fill_diagonal(matrix, 0)  # dcor reads it.
    define = HSIC | {"kk": "E_ij(ck[i,j] * k[i,j])", "ll": "E_ij(cl[i,j] * l[i,j])"}
    define |= {"cka": "hsic / (sqrt(kk) * sqrt(ll))", "error": "se(cka)"}
    module, in_c = (
        load("A", define=define, **KERNELS),
        load("A", define=HSIC, **KERNELS, compiled=True),
    )

    def peer():
        return dcor.u_product(dcor.u_centered(k), dcor.u_centered(other))

    np.testing.assert_allclose([module.hsic(k, other), in_c.hsic(k, other)], peer(), 1e-9)
    floor, ours, c, theirs, cka, both = fastest(
        k.sum,
        *(lambda f=f: f(k, other) for f in (module.hsic, in_c.hsic)),
        peer,
        *(lambda f=f: f(k, other) for f in (module.cka, module.estimates)),
    )
    print(
        f"HSIC, 4,000 x 4,000, beside one numpy.sum: NumPy {ours / floor:.1f}, C {c / floor:.1f}, "
        f"dcor {theirs / floor:.0f}. {peak_megabytes(lambda: module.hsic(k, other)):.1f} MB "
        f"beside a matrix of 128 MB. Kernel CKA with its error: {both / cka:.2f} times CKA alone"
    )


def networks():
    g = np.triu(RANDOM.random((2000, 2000)) < 0.3, 1) * 1.0
    g += g.T
    for symmetric in ([], ["g"]):
        define = {"t": "E_ijk(g[i,j] * g[j,k] * g[k,i])"}
        module = load("A", define=define, data=["g[A,A]"], symmetric=symmetric)
        ours, floor = fastest(lambda m=module: m.t(g), lambda: g @ g, turns=4)
        print(f"Triangles, 2,000 nodes, symmetric={symmetric}: {ours / floor:.2f} times g @ g")
    for symmetric in ([], ["k", "l"]):
        options = KERNELS | {"symmetric": symmetric}
        module, seconds = timed_load("A", define=HSIC | {"v": "var(hsic)"}, **options)
        ours, floor = fastest(lambda m=module: m.v(g, g), lambda: g @ g, turns=2)
        print(
            f"var(hsic), symmetric={symmetric}: written in {seconds:.1f} s. 2,000 x 2,000: "
            f"{ours / floor:.1f} times g @ g, {peak_megabytes(lambda m=module: m.v(g, g)):.0f} MB"
        )


def signal():
    y = RANDOM.normal(size=(200, 5, 1000))
    module = load("(A / B) x C", define={"S[a,b]": "Cov_s(E_t(y[s,t,a]), E_t(y[s,t,b]))"})

    def by_hand():
        stimuli, trials, neurons = y.shape
        means = y.mean(axis=1)
        noise = (y - means[:, None]).reshape(-1, neurons)
        means -= means.mean(axis=0)
        return means.T @ means / (stimuli - 1) - noise.T @ noise / (stimuli * trials * (trials - 1))

    np.testing.assert_allclose(module.S(y), by_hand(), atol=1e-12)
    ours, floor = fastest(lambda: module.S(y), by_hand)
    print(
        f"Signal covariance, 200 x 5 x 1,000: {ours / floor:.2f} times the time by hand, and "
        f"{peak_megabytes(lambda: module.S(y)) / peak_megabytes(by_hand):.2f} times the memory"
    )


def batch():
    y = RANDOM.normal(size=(100_000, 5))
    for text in ("Var_i(y[i])", "mu4 / mu2^2"):
        modules = [load("A", define={"v": text}, compiled=flag) for flag in (False, True)]
        numpy, c = fastest(*(lambda m=module: m.v(y) for module in modules))
        print(f"{text}, a batch of 100,000 x 5: compiled=True takes {c / numpy:.2f} times NumPy")


PARTS = [dimension, alignment, powers, kernels, networks, signal, batch]

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
