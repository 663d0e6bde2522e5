#pragma once

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>

/** Small meshes and finite-element spaces, for the tests of fields and of projections. */
namespace lsnn::space_tests
{
using dealii::DoFHandler;
using dealii::Point;
using dealii::Triangulation;
using dealii::Vector;
using Distributed = dealii::LinearAlgebra::distributed::Vector<double>;

enum class Cells { square, distorted, curved, simplices };

/** The unit cube, with hanging nodes unless it has simplices. The curved mesh is a part of a shell. */
template <int dim>
void make_mesh(Triangulation<dim> &mesh, const Cells cells)
{
  if (cells == Cells::simplices)
    return dealii::GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 3);
  if (cells == Cells::curved)
    dealii::GridGenerator::quarter_hyper_shell(mesh, Point<dim>(), 0.4, 1, 3);
  else
    dealii::GridGenerator::subdivided_hyper_cube(mesh, 2);
  if (cells == Cells::distorted)
    mesh.begin_active()->vertex((1 << dim) - 1) +=
        0.12 * Point<dim>::unit_vector(0) - 0.09 * Point<dim>::unit_vector(1);
  mesh.begin_active()->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
}

template <int dim>
struct Space {
  Space(const Cells cells, const dealii::FiniteElement<dim> &element)
      : mapping(
            element.reference_cell().template get_default_mapping<dim, dim>(cells == Cells::curved ? 2 : 1))
  {
    make_mesh(mesh, cells);
    dofs.reinit(mesh);
    dofs.distribute_dofs(element);
    vector.reinit(dofs.n_dofs());
    for (unsigned int i = 0; i < vector.size(); ++i)
      vector[i] = std::sin(1. + i * i);
  }

  Triangulation<dim> mesh;
  std::unique_ptr<dealii::Mapping<dim>> mapping;
  DoFHandler<dim> dofs;
  Vector<double> vector;
};

/** Runs `check` on a shared and a distributed triangulation. */
template <typename Check>
void on_parallel_meshes(const Check &check)
{
  using Shared = dealii::parallel::shared::Triangulation<2>;
  Shared shared(MPI_COMM_WORLD, Triangulation<2>::none, true, Shared::partition_zorder);
  dealii::parallel::distributed::Triangulation<2> distributed(MPI_COMM_WORLD);
  for (Triangulation<2> *const mesh : std::array<Triangulation<2> *, 2>{&shared, &distributed}) {
    make_mesh(*mesh, Cells::square);
    mesh->refine_global(1);
    DoFHandler<2> dofs(*mesh);
    dofs.distribute_dofs(dealii::FE_Q<2>(1));
    Distributed vector(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    check(dofs, vector);
  }
}
} // namespace lsnn::space_tests
