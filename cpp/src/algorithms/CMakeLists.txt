evodiv_sources(
  auto.cpp
  avsd_moead.cpp
  de_edm.cpp
  nsga_ii.cpp
  registry.cpp
  vsd_moea.cpp
)
