#include <curvex/study/components.h>

#include <study/pipeline/case.h>
#include <study/settings/axis_keys.h>
#include <study/settings/discretization_keys.h>
#include <study/settings/physics_keys.h>
#include <study/settings/problem_keys.h>

namespace curvex::internal
{
  namespace
  {
    /** What a straight cell stores at a point, in units of a tensor. */
    template <int dim>
    double tensors_per_point(const Problem<dim> &problem)
    {
      constexpr double one_number = 2. / (dim * (dim + 1));
      double most = 0;
      for (const auto &entry : problem.materials)
        for (const Field<dim> &diffusion : entry.second.diffusion)
        {
          const double of_diffusion = entry.second.diffusion.size() == 1 ? one_number : 1;
          most = std::max(most, (diffusion.constant() ? 0 : of_diffusion) +
                                    (entry.second.reaction.constant() ? 0 : one_number));
        }
      return most;
    }

    template <int dim>
    double diffusion_coefficient_points(const Case &c, const CaseSize &size)
    {
      const ProblemData<dim> data = read_problem<dim>(c.parameters, c.describe_mesh().get_groups());
      const bool has_laws = !data.equation.laws.in_cells.parts.empty();
      // A tangent has a full block for each pair of components.
      const double tensors = has_laws                        ? 2.5 * data.components.size()
                             : is_axisymmetric(c.parameters) ? 1
                                                             : tensors_per_point(data.problems[0]);
      if (tensors == 0)
        return 0;
      const Discretization<dim> given =
          read_discretization<dim>(c.parameters, false, c.run->communicator).discretization;
      const auto &rule = given.quadrilateral_rule && c.describe_mesh().n_quadrilaterals() > 0
                             ? given.quadrilateral_rule
                             : given.volume_rule;
      return tensors * (rule ? rule->size() : size.points_per_cell);
    }

    template <int dim>
    void set_up_diffusion(Case &c, Model<dim> &model)
    {
      const ProblemData<dim> data = read_problem<dim>(c.parameters, model.mesh->get_groups());
      c.set_problem(data.problems[0],
                    data.exact.empty() ? std::nullopt : std::optional(data.exact[0]));
      if (!data.is_a_problem)
        model.equation = data;
    }

    class DiffusionPhysics : public Programs::Physics
    {
    protected:
      void declare(Programs::Setup &program) override
      {
        Setup &setup = inside(program);
        declare_problem_keys(setup.parameters);
        setup.shows_integral = true;
        setup.coefficient_points = [](const Case &c, const CaseSize &size)
        {
          return size.dim == 2 ? diffusion_coefficient_points<2>(c, size)
                               : diffusion_coefficient_points<3>(c, size);
        };
      }

      void check(Programs::Case &given) override
      {
        const Case &c = inside(given);
        const MeshDescription mesh = c.describe_mesh();
        for (const std::string &notice :
             mesh.dimension() == 2 ? read_problem<2>(c.parameters, mesh.get_groups()).notices
                                   : read_problem<3>(c.parameters, mesh.get_groups()).notices)
          c.run->log.notice(notice);
      }

      void set_up(Programs::Case &given) override
      {
        Case &c = inside(given);
        c.visit([&](auto &model) { set_up_diffusion(c, model); });
      }
    };

    class ChosenPhysics : public DiffusionPhysics
    {
      void declare(Programs::Setup &program) override
      {
        DiffusionPhysics::declare(program);
        Setup &setup = inside(program);
        declare_physics_keys(setup.parameters);
        setup.completions.emplace_back(
            [](Setup &read)
            {
              complete_physics_keys(read.parameters);
              read.shows_integral &= read.parameters.text(physics_key) == "diffusion";
            });
        setup.n_components = [](const Case &c)
        {
          const PhysicalGroups groups = c.describe_mesh().get_groups();
          const auto clock = std::make_shared<double>(0);
          return c.parameters.text(physics_key) == "diffusion" ? 1.
                 : c.get_dimension() == 2
                     ? PhysicsKeys<2>(c.parameters, groups, clock).components.size()
                     : PhysicsKeys<3>(c.parameters, groups, clock).components.size();
        };
      }
    };
  } // namespace
} // namespace curvex::internal

namespace curvex::Programs
{
  std::unique_ptr<Physics> diffusion()
  {
    return std::make_unique<internal::DiffusionPhysics>();
  }

  std::unique_ptr<Physics> chosen_physics()
  {
    return std::make_unique<internal::ChosenPhysics>();
  }
} // namespace curvex::Programs
