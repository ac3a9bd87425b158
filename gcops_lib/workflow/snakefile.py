"""Plan the run that a Snakefile was opened for. `workflow` is Snakemake's object of that name.

Little of that object is public. `gcops run` needs only its `config`, and is slower without the
rest. Plain `snakemake` needs more, and is told which version to install if something is missing.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gcops_lib.errors import UsageError
from gcops_lib.platforms import full_path
from gcops_lib.results.folder import RECORD_FILE, read_record
from gcops_lib.results.publishing import CAMPAIGN_OUTPUTS, claim
from gcops_lib.workflow import outcome
from gcops_lib.workflow.engine import WHOLE_SAMPLES
from gcops_lib.workflow.job_server import serve_jobs
from gcops_lib.workflow.jobs import SMALL_SAMPLES, Jobs
from gcops_lib.workflow.launch import LOCAL, PLANNED, run_snakemake

if TYPE_CHECKING:
    from gcops_lib.config.model import Config

SECTION = "gcops"  # of an importing workflow's configuration
TESTED_SNAKEMAKE = "9.27.2"
_lock = cache(claim)  # held until Snakemake ends; each `use rule` reads the Snakefile again


class OpenWorkflow(Jobs):
    """Run by `gcops`, run by plain `snakemake`, or imported as a module or by `include:`."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._plan: Callable[[dict[str, str]], Any] | None = None
        is_planned = bool(workflow.config.get(PLANNED))
        self.is_imported = not is_planned and len(workflow.included_stack) > 1
        self.is_local = workflow.config.get(PLANNED) == LOCAL
        self.local_cores = self._hint("resource_settings.cores", 1) if self.is_local else 1
        self.may_join_steps = bool(workflow.config.get(WHOLE_SAMPLES))
        folder, prefix = Path.cwd(), ""
        if not is_planned:
            config = self._imported_config() if self.is_imported else self._own_config()
            if self.is_imported:
                prefix = _output_prefix(config)
                folder = full_path(Path(workflow.modifier.path_modifier.replace_prefix(prefix)))
            elif not workflow.overwrite_workdir:
                folder = config.output or full_path(Path("results"))
            if workflow.is_main_process:
                self._write_plan(config, folder)
        is_included = self.is_imported and workflow.modifier.is_main_snakefile()
        methods = self._hint("deployment_settings.deployment_method", ())
        self._conda = any(method.name == "CONDA" for method in methods)
        super().__init__(folder, prefix, "gcops_" if is_included else "", self._conda)
        # Neither an imported workflow nor a cluster's job gets to run `onstart`.
        self._is_cluster_job = self._hint("remote_exec", False)
        has_jobs = self._is_cluster_job or (self.is_imported and workflow.is_main_process)
        if has_jobs and not self._hint("output_settings.dryrun", True) and not self._conda:
            serve_jobs()

    def _hint(self, name: str, default: Any) -> Any:
        """Return an attribute of the workflow that a run can do without."""
        try:
            return attrgetter(name)(self._workflow)
        except AttributeError:
            return default

    def _own_config(self) -> "Config":
        """Read the file anew: Snakemake would merge its variants into the default ones."""
        from gcops_lib.config.load import load_config

        files = list(self._workflow.overwrite_configfiles) or [Path("config.yaml")]
        if len(files) > 1:
            raise UsageError("Give one --configfile; --config changes single keys of it.")
        return load_config(Path(files[0]), self._workflow.config_settings.config)

    def _imported_config(self) -> "Config":
        from gcops_lib.config.load import load_config, retyped

        given = self._workflow.config.get(SECTION, self._workflow.config)
        if isinstance(given, str):
            return load_config(Path(given))
        # The result folder stays as it was typed, since the other rules will spell it so.
        output = Path(given.get("output") or "results")
        return load_config(None, retyped(given)).model_copy(update={"output": output})

    def _write_plan(self, config: "Config", folder: Path) -> None:
        from gcops_lib.planning.plan import write_plan
        from gcops_lib.planning.samples import gather_samples
        from gcops_lib.planning.study_plan import STUDY_OUTPUTS, write_study_plan

        if not self.is_imported and _wants_study():
            _lock(folder, STUDY_OUTPUTS)
            write_study_plan(config.study, config.seed, folder)
            return
        samples = gather_samples(config, folder, lambda text: print(text, file=sys.stderr))
        _lock(folder, CAMPAIGN_OUTPUTS)
        self._plan = partial(write_plan, config, samples, folder, None)
        self._plan({})

    def group(self, wildcards: Any) -> str | None:
        """SLURM's executor does not tell a submission that its samples belong together, and
        would start Snakemake for each. The setting exists only once the rules have been read.
        """
        if self._is_cluster_job:
            with suppress(AttributeError):
                settings = self._workflow.group_settings
                settings.group_components = {
                    **settings.group_components,
                    SMALL_SAMPLES: sys.maxsize,
                }
        return super().group(wildcards)

    def on_start(self) -> None:
        if not self._hint("non_local_exec", True) and not self._conda:
            serve_jobs()

    def on_success(self) -> None:
        """End plain `snakemake` as `gcops run` ends: with 1 if a sample failed."""
        if not self._plan:
            return
        outcome.remove_empty_outputs(self.folder)
        if outcome.report_is_current(self.folder) and self._name_failures():
            raise SystemExit(1)

    def on_error(self) -> None:
        if not self._plan or set(self._hint("dag_settings.targets", ["unknown"])) - {"all"}:
            return
        run = partial(run_snakemake, self.folder, self._hint("resource_settings.cores", 1))
        if outcome.finish_without_lost_samples(self.folder, self._plan, run):
            self._name_failures()
            raise SystemExit(3)

    def _name_failures(self) -> bool:
        failed = [e for e in read_record(self.folder / RECORD_FILE)["samples"] if e["error"]]
        for entry in failed:
            print(f"{entry['name']} failed: {entry['error']}", file=sys.stderr)
        return bool(failed)


def open_workflow(workflow: Any) -> OpenWorkflow:
    try:
        return OpenWorkflow(workflow)
    except UsageError as error:
        message = str(error)
    except (AttributeError, ImportError) as error:
        is_import = isinstance(error, ImportError)
        owner = error.name if is_import else type(getattr(error, "obj", None)).__module__
        if not (owner or "").startswith("snakemake"):
            raise
        message = (
            f"This version of Snakemake lacks a part that GcoPS needs ({error}). Use `gcops run`, "
            f"or install the tested version: pip install snakemake=={TESTED_SNAKEMAKE}"
        )
    print(message, file=sys.stderr)
    raise SystemExit(2)


def _output_prefix(config: "Config") -> str:
    output = config.output or Path("results")
    if output.is_absolute() and output.is_relative_to(Path.cwd()) and output != Path.cwd():
        output = output.relative_to(Path.cwd())
    if set("{}") & set(str(output)):
        raise UsageError(f"{output}: Snakemake reads braces as wildcards. Choose another output.")
    return "" if output == Path() else f"{output.as_posix()}/"


def _wants_study() -> bool:
    """Read the command line, as Snakemake learns its targets only after it has read the rules."""
    from snakemake.cli import get_argument_parser

    if "study" not in sys.argv:
        return False
    targets = get_argument_parser().parse_known_args(sys.argv[1:])[0].targets
    if "study" in targets and len(targets) > 1:
        raise UsageError("The target `study` runs alone. Ask for the other targets separately.")
    return "study" in targets
