"""Track three growth models in memory, and write one report that overlays them."""

import growctl

if __name__ == "__main__":
    runs = []
    for model in ("pa", "citation", "arrivals"):
        growctl.generate(model, nodes=2000, out_links=2, out=f"{model}.csv")
        runs.append(growctl.track(f"{model}.csv"))
        print(f"{model}: N_D = {runs[-1].status().n_d}")
    runs[0].report("models.html", compare=runs[1:])
    print("Wrote models.html.")
