# The environment for conda users, and for `snakemake --software-deployment-method conda`.
# Conda supplies Python; pip supplies the pinned libraries, as some readers are on PyPI alone.
name: gcops
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - pip:
      - anyio==4.16.0
      - czifile==2026.11.26
      - filelock==4.6.2
      - h5py==3.16.0
      - imagecodecs==2026.11.11
      - jinja2==3.1.6
      - liffile==2026.10.14
      - matplotlib==3.11.2
      - mrc==0.4.0
      - nd2==0.12.0
      - numba==0.68.1
      - numpy==2.5.5
      - obffile==2026.10.20
      - oiffile==2026.10.15
      - oirfile==2026.10.22
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - platformdirs==4.16.0
      - psutil==7.2.2
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - rich==15.0.0
      - roifile==2026.11.6
      - ruamel-yaml==0.19.1
      - scikit-image==0.26.0
      - scipy==1.18.1
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0; sys_platform == 'linux'
      - starlette==1.11.2
      - tifffile==2026.12.12
      - uvicorn==0.58.0
      - xlsxwriter==3.3.6
      - zarr==3.4.2
