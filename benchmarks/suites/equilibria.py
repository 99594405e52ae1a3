"""The sweep and the search over growing sizes."""

import migcore as mc


class _Enumeration:
    param_names = ("regions", "growth")

    def setup(self, regions, growth):
        system = mc.datasets.synthetic(regions, seed=0)
        self.model = mc.NonlinearModel.from_system(system if growth else system.without_growth())

    def time_equilibria(self, regions, growth):
        self.model.equilibria(method=self.method, workers=1)

    def peakmem_equilibria(self, regions, growth):
        self.model.equilibria(method=self.method)

    def track_count(self, regions, growth):
        return len(self.model.equilibria(method=self.method))


class Sweep(_Enumeration):
    method, params = "sweep", ([16, 20, 24], [False, True])


class Search(_Enumeration):
    method, params = "search", ([40, 60, 80], [False, True])
