"""When does water break through in a five-spot, and how does its share in what is produced rise?"""

from pathlib import Path

import lsnn
import matplotlib.pyplot as plt
import numpy as np

result = lsnn.run(Path(__file__).resolve().parents[1] / "prm/five-spot.prm", {"Output directory": "output/five-spot"})

# The producer draws evenly from its cell, the last 5 m by 5 m. There, the water's share of the flow is f(u).
cell, times = np.linspace(95, 100, 61)[1::2], np.linspace(0, 1, 201)
u = result.solution(np.stack(np.meshgrid(cell, cell, times), -1).reshape(-1, 3)).reshape(-1, len(times))
water_cut = np.mean(u**2 / (u**2 + 0.5 * (1 - u)**2), axis=0)
print(f"The water cut passes 1% after {times[np.argmax(water_cut > 0.01)]:.2f} pore volumes.")

plt.figure(figsize=(5, 3), layout="constrained")
plt.plot(times, water_cut)
plt.xlabel("pore volumes injected")
plt.ylabel("water cut")
plt.savefig("output/five-spot/water-cut.png", dpi=150)
