"""The built-in operators, one module a family. Each module is a plugin like anyone else's."""
