"""`terrain-viewer lab`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output, add_picture_size, add_set


def add_arguments(parser: Parser) -> None:
    add_output(parser, "OUT.png", "write a picture instead of opening a window", required=False)
    add_picture_size(parser)
    add_set(parser)
    meaning = "a built-in material, or a folder or zip of texture maps (default: cobblestone)"
    parser.add_argument("--material", default="cobblestone", metavar="NAME", help=meaning)
    parser.add_argument("--branchless", action="store_true", help="march a fixed count of steps, with no early exit")


def run(arguments: Namespace) -> None:
    from viewer.gpu.context import Device
    from viewer.render.materials.lab_planes import Lab
    from viewer.render.materials.material_textures import material
    from viewer.settings import Settings
    from viewer.viewport import picture_size

    size, settings = picture_size(arguments.resolution), Settings()
    material(arguments.material)  # mistakes are refused before a window flashes up
    for name, value in arguments.set:
        settings.set(name, value)

    def made(device: Device) -> Lab:
        lab = Lab(device, arguments.material, arguments.branchless)
        for name, value in settings.chosen.items():
            lab.settings.set(name, value)
        return lab

    if arguments.output is None:
        from viewer.app.material_lab import show_lab

        show_lab(made, size)
    else:
        from viewer.figure.material_lab import write_lab

        write_lab(made, arguments.output, size)
