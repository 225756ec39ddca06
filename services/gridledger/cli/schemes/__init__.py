"""Each scheme's own commands, under the name of its folder in charges/. A module names them in `COMMANDS`."""

from importlib import import_module
from pkgutil import walk_packages

from gridledger.cli.options import Commands

COMMANDS: Commands = {
    name: command
    for module in walk_packages(__path__, f"{__name__}.")
    if not module.ispkg
    for name, command in import_module(module.name).COMMANDS.items()
}
