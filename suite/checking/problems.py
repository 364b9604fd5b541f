"""The small problems on which a solver is checked, by what makes each awkward."""

PROBLEMS = {
    "four subdomains round a cross point": "poisson:subdomains=4:ratio=6:load=random",
    "one subdomain": "poisson:subdomains=1:ratio=8:load=random",
    "floating subdomains": "poisson:subdomains=16:ratio=4:element=q1:load=random",
    "a METIS partition": "poisson:subdomains=7:ratio=6:partition=metis:load=random",
    "five sectors at one point": "crosspoint:sectors=5:ratio=7",
    "three dimensions": "poisson:dim=3:subdomains=8:ratio=3:load=random",
    "a jump in the coefficient": "channels:ratio=3:pattern=checkerboard:contrast=100:load=random",
    "elasticity": "elasticity:subdomains=6:ratio=4:load=random",
    "a matrix that is not symmetric": "advection:subdomains=4:ratio=5:viscosity=0.1:load=random",
    "a singular matrix": "cardiac:geometry=slab:subdomains=4:ratio=3:load=random",
    "a saddle point": "footing:dim=2:subdomains=4:ratio=4:conductivity=1",
    "complex waves": "helmholtz:wavenumber=5:subdomains=4:load=random",
    "spectral elements": "spectral:degree=4:subdomains=9:load=random",
}
