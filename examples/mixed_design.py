"""The cheapest shelf that holds its load: a material, a whole number of ribs, and two sizes."""

import evoframe

SPAN, LOAD = 2.0, 3000.0  # m, N
MATERIALS = {  # stiffness in Pa, strength in Pa, price for a cubic metre
    "pine": (9e9, 20e6, 1500),
    "aluminium": (69e9, 150e6, 9000),
    "steel": (200e9, 200e6, 16000),
}


def price(material, ribs, width, height):
    return MATERIALS[material][2] * ribs * width * height * SPAN + 1.5 * ribs


def limits(material, ribs, width, height):
    """Each is satisfied at or below 0, and scaled so that all are of one size."""
    stiffness, strength, _ = MATERIALS[material]
    inertia = ribs * width * height**3 / 12
    sag = LOAD * SPAN**3 / (48 * stiffness * inertia)
    stress = LOAD * SPAN / 4 * height / 2 / inertia
    return [sag / 0.005 - 1, stress / strength - 1, height / width / 10 - 1]


variables = {
    "material": {"choices": list(MATERIALS)},
    "ribs": {"min": 2, "max": 8, "integer": True},
    "width": (0.002, 0.05),
    "height": (0.02, 0.2),
}
result = evoframe.minimize(price, variables, constraints=limits, evaluations=20_000, seed=1)
print(f"{result.variables['ribs']} ribs of {result.variables['material']} for {result.fun:.2f}")
print("feasible" if result.maxcv == 0 else "infeasible")
