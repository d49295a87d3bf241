"""The mixed model y = Xb + Σ Z_s u_s + e on plain arrays: REML, and errors without normality.

Throughout, V = Σ σ²_s V_s is the covariance of y, with V_s = Z_s Z_s', and
P = V⁻¹ - V⁻¹X(X'V⁻¹X)⁻¹X'V⁻¹. The residual is the last term, and has a level for each row.
"""
