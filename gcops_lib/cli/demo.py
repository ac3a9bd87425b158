"""`gcops demo`: simulate a campaign, save it as a user's files would be, and run it."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from gcops_lib.cli.run import run_campaign
from gcops_lib.config.load import load_config
from gcops_lib.inputs.sample import Calibration, Sample
from gcops_lib.inputs.sheet import read_sheet, sheet_text
from gcops_lib.platforms import full_path
from gcops_lib.results.folder import RECORD_FILE
from gcops_lib.results.publishing import CAMPAIGN_OUTPUTS, Outputs, claim, file_list, staging
from gcops_lib.results.tiff_stacks import write_stack
from gcops_lib.simulate.demo import DELAY, demo_samples

INPUTS = "demo_inputs"
DEMO_OUTPUTS = Outputs((f"{INPUTS}/*",), file_list("demo"), RECORD_FILE)
CALIBRATION = Calibration(pixel_size=0.1, z_step=0.1, frame_interval=2.0)
CONFIG = """\
samples: samples.csv
segmentation:
  auto: {method: auto}
  spots: {method: atlas}
  sweep: {method: threshold, smooth: 1, value: [116, 120, 124]}
campaign:
  control: independent
"""


def main(args: Namespace) -> int:
    folder = full_path(args.out)
    inputs = folder / INPUTS
    with claim(folder, CAMPAIGN_OUTPUTS, DEMO_OUTPUTS):
        # Inputs that exist are left as they are: the user may be trying other settings.
        if not (inputs / "samples.csv").exists():
            with staging(folder, inputs, "demo") as out:
                write_inputs(out)
    print(
        f"Simulated images are in {inputs}. Each condition is named for its truth; in the movie, "
        f"red follows green by {DELAY} frames ({DELAY * (CALIBRATION.frame_interval or 0):g} s)."
    )
    config = load_config(inputs / "config.yaml")
    return run_campaign(config, read_sheet(inputs / "samples.csv"), folder, args)


def write_inputs(out: Path) -> None:
    samples = []
    for demo in demo_samples():
        frames, depth, channels, *plane = demo.pixels.shape
        path = out / f"{demo.name}.tif"
        write_stack(
            path,
            (list(frame.swapaxes(0, 1)) for frame in demo.pixels),
            count=frames,
            shape=(depth, *plane),
            channels=channels,
            dtype=demo.pixels.dtype,
            calibration=CALIBRATION,
        )
        sample = Sample(demo.name, (path,), channel_names=("green", "red"))
        samples.append(replace(sample, condition=demo.condition, replicate=str(demo.replicate)))
    (out / "config.yaml").write_text(CONFIG, encoding="utf-8")
    (out / "samples.csv").write_text(sheet_text(samples, out), encoding="utf-8")
