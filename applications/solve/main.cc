#include <study/program/elliptic_study.h>

namespace
{
  /** A user's own problem. Unlike a study, it ends at the first case that has no solution. */
  class Solve : public curvex::internal::EllipticStudy
  {
  public:
    Solve()
        : EllipticStudy("curvex-solve",
                        "Solves -div(K grad u) + c u = f on curved high-order triangles, "
                        "quadrilaterals or tetrahedra.")
    {
      records_failures = false;
    }
  };
} // namespace

int main(int argc, char **argv)
{
  return Solve().main(argc, argv);
}
