"""How planning, time and memory grow with a campaign: `python -m benchmarks.campaign_size`."""

import sys

from benchmarks.measure import campaign, run

SIDE = 128


def main(sizes: list[int]) -> None:
    print("| Samples | Planning | Whole run | CPU a sample | Peak memory | Rerun | report.html |")
    print("|---|---|---|---|---|---|---|")
    for samples in sizes:
        with campaign(samples, SIDE) as home:
            planning = run(home, "--", "--dry-run")
            (home / "out").rename(home / "planned")
            whole, rerun = run(home), run(home)
            page_mb = (home / "out" / "report.html").stat().st_size / 1e6
        print(
            f"| {samples:,} | {planning.seconds:.1f} s | {whole.seconds:.0f} s "
            f"| {whole.cpu_seconds / samples:.2f} s | {whole.peak_mb:.0f} MB "
            f"| {rerun.seconds:.1f} s | {page_mb:.1f} MB |",
            flush=True,
        )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [100, 1000])
