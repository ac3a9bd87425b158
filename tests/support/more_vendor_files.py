"""Small DeltaVision, ICS, Imaris, OBF and OIR files."""

import gzip
import struct
import zlib

import h5py
import numpy as np


def write_dv(path, planes, frames, waves, sequence, visits=(), panels=0):
    """Planes are in the file's order; visits are each plane's (seconds, stage x)."""
    records = b"".join(struct.pack("<32x3f116x", 0, *visit) for visit in visits)
    header = bytearray(1024)
    struct.pack_into("<4i24x3f", header, 0, *planes.shape[::-1], 6, 0.1, 0.1, 0.25)
    struct.pack_into("<ih30x2h", header, 92, len(records), -16224, 8, 32)
    struct.pack_into("<h", header, 160, 100 if panels else 0)
    struct.pack_into(f"<2h12x{len(waves) + 1}h", header, 180, frames, sequence, len(waves), *waves)
    struct.pack_into("<i", header, 880, panels)
    path.write_bytes(header + records + planes[:, ::-1].tobytes())
    return path


def write_ics(path, pixels, order, *lines, zipped=False):
    """Version 2. `order` names the dimensions fastest first; lines have spaces for tabs."""
    size = pixels.dtype.itemsize
    places = range(size, 0, -1) if pixels.dtype.byteorder == ">" else range(1, size + 1)
    text = [
        " \nics_version 2.0",
        f"layout order bits {order}",
        f"layout sizes {8 * size} {' '.join(map(str, pixels.shape[::-1]))}",
        f"representation format {'real' if pixels.dtype.kind == 'f' else 'integer'}",
        f"representation sign {'unsigned' if pixels.dtype.kind == 'u' else 'signed'}",
        f"representation compression {'gzip' if zipped else 'uncompressed'}",
        f"representation byte_order {' '.join(map(str, places))}",
        *lines,
        "end \n",
    ]
    body = gzip.compress(pixels.tobytes()) if zipped else pixels.tobytes()
    path.write_bytes("\n".join(text).replace(" ", "\t").encode() + body)
    return path


def write_ims(path, pixels, info):
    """Pixels are TCZYX, and are padded as Imaris pads them to whole chunks."""

    def describe(group, values):
        for key, value in values.items():
            group.attrs[key] = np.frombuffer(str(value).encode(), "S1")

    sizes = dict(zip("ZYX", pixels.shape[2:], strict=True))
    with h5py.File(path, "w") as file:
        for t, c in np.ndindex(pixels.shape[:2]):
            group = file.create_group(f"DataSet/ResolutionLevel 0/TimePoint {t}/Channel {c}")
            group.create_dataset("Data", data=np.pad(pixels[t, c], (0, 3)), compression="gzip")
            describe(group, {f"ImageSize{axis}": size for axis, size in sizes.items()})
        for name, values in {**info, "Image": sizes | info.get("Image", {})}.items():
            describe(file.create_group(f"DataSetInfo/{name}"), values)
    return path


def write_obf(path, stacks, written=0, interval=2):
    """Stacks are (name, 16-bit pixels, axes); pixels are 20 nm, planes 100 nm, frames 2 s."""
    steps = {"X": 20e-9, "Y": 20e-9, "Z": 100e-9, "T": interval}
    stored = struct.pack("<10sIQI", b"OMAS_BF\n\xff\xff", 1, 26, 0)
    for number, (name, pixels, axes) in enumerate(stacks, 1):
        sizes, unused = pixels.shape[::-1], [0] * (15 - pixels.ndim)
        lengths = [steps[axis] * size for axis, size in zip(axes[::-1], sizes, strict=True)]
        data = zlib.compress(pixels.tobytes())
        footer = struct.pack("<I1448xQ8x", 1468, written)
        footer += b"".join(struct.pack("<I", 12) + f"ExpControl {a}".encode() for a in axes[::-1])
        end = len(stored) + 368 + len(name) + len(data) + len(footer)
        stored += struct.pack(
            "<16s17I15d120x5I8x2Q",
            *(b"OMAS_BF_STACK\n\xff\xff", 6, pixels.ndim, *sizes, *unused, *lengths, *unused),
            *(4, 1, 1, len(name), 0, len(data), end if number < len(stacks) else 0),
        )
        stored += name.encode() + data + footer
    path.write_bytes(stored)
    return path


def write_oir(path, pixels, lost=()):
    """Pixels are TZCYX with two channels; `lost` lists the (t, z, c) that are left out."""
    height, width = pixels.shape[-2:]
    settings = (
        '<?xml version="1.0"?><lsmimage:image xmlns:lsmimage="x">'
        '<channel id="b" order="1"><name>CH1</name></channel>'
        '<channel id="a" order="2"><name>CH2</name></channel>'
        "<length><x>0.2</x><y>0.2</y></length></lsmimage:image>"
    )
    blocks = [(0, settings.encode())]
    for t, z in np.ndindex(pixels.shape[:2]):
        places = "".join(
            f"<axisValue><axisType>{axis}</axisType><position>{at}</position></axisValue>"
            for axis, at in (("TIMELAPSE", 1500 * t), ("ZSTACK", 10 + z / 2))
        )
        frame = f"<width>{width}</width><height>{height}</height><depth>2</depth>{places}"
        blocks.append((1, f'<?xml version="1.0"?><frame>{frame}</frame>'.encode()))
        for c in (c for c in range(2) if (t, z, c) not in lost):
            name = f"z{z + 1:03}t{t + 1:03}_0_1_{'ba'[c]}_0".encode()
            blocks += [(3, struct.pack("<8xI", len(name)) + name), (4, pixels[t, z, c].tobytes())]
    body, index = b"", b"\xff" * 4
    for kind, content in blocks:
        index += struct.pack("<Q", 96 + len(body))
        body += struct.pack("<II", len(content), kind) + content
    end = 96 + len(body)
    header = struct.pack("<16s16xQQ48x", b"OLYMPUSRAWFORMAT", end + len(index), end)
    path.write_bytes(header + body + index)
    return path
