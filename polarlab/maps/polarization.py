"""The polarization of a polynomial now lies in algebra."""

from polarlab.algebra.polarization import polarization as polarization
