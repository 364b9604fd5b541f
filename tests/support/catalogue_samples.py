"""Small instances of every case and variants of every solver, for the all-pairs tests."""

CASES = [
    "poisson:subdomains=9:ratio=4:load=random",
    "poisson:subdomains=1:ratio=4",
    "poisson:subdomains=16:ratio=1:element=q1",
    "poisson:dim=3:subdomains=7:ratio=3:partition=metis:element=q1:load=random",
    "channels:subdomains=6:ratio=8:partition=metis:contrast=1e4",
    "channels:subdomains=4:ratio=4:pattern=slanted:contrast=1e3",
    "channels:dim=3:subdomains=8:ratio=3:pattern=checkerboard:contrast=1e4",
    "elasticity:subdomains=9:ratio=3:layers=1:contrast=100",
    "elasticity:subdomains=11:ratio=3:partition=metis:element=p1:load=random",
    "elasticity:dim=3:subdomains=9:ratio=2:partition=metis:element=p1:load=random",
]

SOLVERS = [
    "direct",
    "none",
    "jacobi",
    "amg",
    "asm:overlap=0:coarse=geneo",
    "asm:overlap=2:coarse=nicolaides:correction=balanced",
    "asm:coarse=geneo:correction=deflated",
    "ras",
    "ras:coarse=nicolaides:correction=additive",
    "bddc",
    "bddc:primal=vertices:scaling=multiplicity",
    "bddc:primal=vertices+edges+faces:scaling=stiffness",
]
