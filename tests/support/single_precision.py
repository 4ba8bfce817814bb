"""The estimator as a board computes it: every constant and every result rounded to 32 bits.

The desktop MicroPython has 64-bit floats, so it cannot show this.
"""

import ast
import builtins
import struct
from types import ModuleType, SimpleNamespace

from support.needs import ROOT

_FLOAT = struct.Struct("f")


def single(value):
    return _FLOAT.unpack(_FLOAT.pack(value))[0] if isinstance(value, float) else value


class _Round(ast.NodeTransformer):
    def _rounded(self, node):
        return ast.Call(ast.Name("_single", ast.Load()), [self.generic_visit(node)], [])

    visit_BinOp = visit_Call = _rounded

    def visit_Constant(self, node):
        return ast.Constant(single(node.value))

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self._rounded(ast.BinOp(current, node.op, node.value)))


def protocol_module(name, loaded=None):
    """A private copy of a module of radstation_protocol, and of those it imports, in single precision."""
    loaded = {} if loaded is None else loaded

    def import_copy(module, _globals=None, _locals=None, names=(), level=0):
        if module == "radstation_protocol":
            return SimpleNamespace(**{each: protocol_module(each, loaded) for each in names})
        if module.startswith("radstation_protocol."):
            return protocol_module(module.partition(".")[2], loaded)
        return builtins.__import__(module, None, None, names, level)

    if name not in loaded:
        path = ROOT / "protocol" / "radstation_protocol" / f"{name}.py"
        tree = ast.fix_missing_locations(_Round().visit(ast.parse(path.read_text(encoding="utf-8"))))
        loaded[name] = module = ModuleType(name)
        vars(module).update(_single=single, __builtins__=vars(builtins) | {"__import__": import_copy})
        exec(compile(tree, path, "exec"), vars(module))
    return loaded[name]
