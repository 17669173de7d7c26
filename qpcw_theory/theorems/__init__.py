"""Code parameters, the paper's theorems, certificates, closed forms and claims."""
