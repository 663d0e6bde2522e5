#include "transport/face_survey.h"

namespace lsnn
{
template <int dim>
std::vector<TurnedBox> survey_face_cells(const FaceData<dim> &data, const Boundary<dim> &boundary,
                                         const FirstLook &look, const double tolerance)
{
  // A cell stands out if it exceeds all but this share of the cells by this factor. Of more cells than the
  // most, random points meet some.
  constexpr double rare_share = 0.02, contrast = 8;
  constexpr std::size_t most_spots = 100;
  const FaceField &field = data.field;
  std::vector<double> gains(data.rates.size());
  for (int cell = 0; cell < static_cast<int>(gains.size()); ++cell) {
    const PathSample rates = std::isnan(data.rates[cell].source)
                                 ? data.sample(cell, {to_point<dim>(data.mesh.middle_of_cell(cell))})[0]
                                 : data.rates[cell];
    if (field.throughflows[cell] > 0)
      gains[cell] = (std::abs(rates.source) + look.size * std::abs(rates.reaction)) /
                    std::max(field.throughflows[cell], std::abs(rates.reaction));
  }
  std::vector<double> sorted = gains;
  const auto usual =
      sorted.begin() + static_cast<long>((1 - rare_share) * static_cast<double>(sorted.size() - 1));
  std::nth_element(sorted.begin(), usual, sorted.end());

  std::vector<std::pair<double, Box>> found;
  for (std::size_t cell = 0; cell < gains.size(); ++cell) {
    // What it changes fills the cell itself, and its share of the flow downstream.
    const double weight =
        gains[cell] * std::sqrt(std::max(field.pore_volumes[cell] / field.pore_volume,
                                         std::min(1., field.throughflows[cell] / field.inflow)));
    if (gains[cell] > contrast * *usual && weight > tolerance * look.scale() / 4)
      if (const Box bounds = data.mesh.bounds_of(cell),
          box{boundary.to_frame(to_point<dim>(bounds.lower)), boundary.to_frame(to_point<dim>(bounds.upper))};
          box.shortest_side(dim) < Features::wide)
        found.emplace_back(weight, box);
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const auto &a, const auto &b) { return a.first > b.first; });
  std::vector<TurnedBox> spots(std::min(found.size(), most_spots));
  for (std::size_t i = 0; i < spots.size(); ++i)
    spots[i].extent = found[i].second;
  return spots;
}

template <int dim>
std::array<std::vector<double>, 3> planes_of(const FaceMesh &mesh, const Boundary<dim> &boundary)
{
  // Places in these steps stay exact when a network's layers shift them.
  constexpr double step = 0x1p-32;
  std::array<std::set<double>, 3> found;
  for (std::size_t face = 0; face < mesh.n_faces(); ++face) {
    Box box;
    for (const unsigned int corner : mesh.corners_of(face))
      box.include(boundary.to_frame(to_point<dim>(mesh.vertices[corner])));
    if (const unsigned int axis = box.shortest_axis(dim); box.sides()[axis] < step)
      found[axis].insert(step * std::round(box.lower[axis] / step));
  }
  return {{{found[0].begin(), found[0].end()},
           {found[1].begin(), found[1].end()},
           {found[2].begin(), found[2].end()}}};
}

template std::array<std::vector<double>, 3> planes_of(const FaceMesh &, const Boundary<2> &);
template std::array<std::vector<double>, 3> planes_of(const FaceMesh &, const Boundary<3> &);
template std::vector<TurnedBox> survey_face_cells(const FaceData<2> &, const Boundary<2> &, const FirstLook &,
                                                  double);
template std::vector<TurnedBox> survey_face_cells(const FaceData<3> &, const Boundary<3> &, const FirstLook &,
                                                  double);
} // namespace lsnn
