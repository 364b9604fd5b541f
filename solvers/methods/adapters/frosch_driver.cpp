// Two-level Schwarz by Trilinos's FROSch, under Belos. frosch.py writes the files that it reads:
// parameters.xml, and for each rank its arrays, each as a 64-bit length and then its entries.

// FROSch's factory for Stratimikos would pull in most of Trilinos, and is not used here.
#define _STRATIMIKOS_FROSCH_DEF_HPP

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosPseudoBlockGmresSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Teuchos_XMLParameterListHelpers.hpp>
#include <Tpetra_Core.hpp>
#include <Trilinos_version.h>
#include <Xpetra_CrsMatrixWrap.hpp>
#include <Xpetra_ImportFactory.hpp>
#include <Xpetra_MapFactory.hpp>

#include <FROSch_Tools_def.hpp>  // the next two count on it
#include <FROSch_TwoLevelBlockPreconditioner_def.hpp>
#include <FROSch_TwoLevelPreconditioner_def.hpp>

namespace ddbench {

using Teuchos::ParameterList;
using Teuchos::RCP;
using Teuchos::rcp;

using Local = Tpetra::Map<>::local_ordinal_type;
using Global = Tpetra::Map<>::global_ordinal_type;
using Node = Tpetra::Map<>::node_type;
using Map = Tpetra::Map<Local, Global, Node>;
using Matrix = Tpetra::CrsMatrix<double, Local, Global, Node>;
using Vectors = Tpetra::MultiVector<double, Local, Global, Node>;
using Operator = Tpetra::Operator<double, Local, Global, Node>;
using System = Belos::LinearProblem<double, Vectors, Operator>;
// FROSch takes Xpetra's wrappers of these.
using XMap = Xpetra::Map<Local, Global, Node>;
using XMatrix = Xpetra::Matrix<double, Local, Global, Node>;
using XVectors = Xpetra::MultiVector<double, Local, Global, Node>;

class Input {
 public:
  explicit Input(const std::string& path) {
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file.open(path, std::ios::binary);
  }

  template <class T>
  std::vector<T> array() {
    std::int64_t length;
    file.read(reinterpret_cast<char*>(&length), sizeof length);
    std::vector<T> entries(length);
    file.read(reinterpret_cast<char*>(entries.data()), length * sizeof(T));
    return entries;
  }

  std::vector<Global> indices() {
    const auto wide = array<std::int64_t>();
    return {wide.begin(), wide.end()};
  }

  RCP<const Map> map() {
    const auto own = indices();
    const auto unknown_total = Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid();
    return rcp(new Map(unknown_total, own.data(), own.size(), 0, Tpetra::getDefaultComm()));
  }

  RCP<Vectors> vectors(RCP<const Map> map, int columns) {
    const auto values = array<double>();
    const auto view = Teuchos::arrayViewFromVector(values);
    return rcp(new Vectors(map, view, values.size() / columns, columns));
  }

  RCP<Matrix> matrix(RCP<const Map> rows) {
    const auto starts = indices();
    const auto columns = indices();
    const auto values = array<double>();
    Teuchos::Array<size_t> lengths;
    for (size_t row = 0; row + 1 < starts.size(); ++row)
      lengths.push_back(starts[row + 1] - starts[row]);
    auto result = rcp(new Matrix(rows, lengths().getConst()));
    for (Local row = 0; row < lengths.size(); ++row)
      result->insertGlobalValues(rows->getGlobalElement(row), lengths[row],
                                 values.data() + starts[row], columns.data() + starts[row]);
    result->fillComplete();
    return result;
  }

 private:
  std::ifstream file;
};

// One rank's share of the problem. The members are read in the order in which they stand.
struct Subdomain {
  Subdomain(Input&& input, ParameterList& task)
      : rows(input.map()),
        closure(input.map()),
        nodes(input.map()),
        overlapping(input.map()),
        matrix(input.matrix(rows)),
        rhs(input.vectors(rows, 1)),
        near_kernel(input.vectors(closure, task.get<int>("Near-kernel size"))),
        coordinates(input.vectors(nodes, task.get<int>("Dimension"))) {}

  RCP<const Map> rows, closure, nodes, overlapping;
  RCP<Matrix> matrix;
  RCP<Vectors> rhs, near_kernel, coordinates;
};

RCP<const XMatrix> wrapped(RCP<Matrix> matrix) {
  const RCP<Xpetra::CrsMatrix<double, Local, Global, Node>> inner =
      rcp(new Xpetra::TpetraCrsMatrix<double, Local, Global, Node>(matrix));
  return rcp(new Xpetra::CrsMatrixWrap<double, Local, Global, Node>(inner));
}

// FROSch's two levels are joined here, since its own sum would grow the overlap by itself.
class Schwarz : public Operator {
 public:
  Schwarz(const Subdomain& own, RCP<ParameterList> task)
      : rows(own.rows),
        matrix(wrapped(own.matrix)),
        local(matrix, sublist(task, "AlgebraicOverlappingOperator")),
        coarse(matrix, sublist(task, "IPOUHarmonicCoarseOperator")) {
    const int components = task->get<int>("DofsPerNode");
    RCP<const XMap> nodes;
    Teuchos::ArrayRCP<RCP<const XMap>> unknowns;
    FROSch::BuildDofMaps(Xpetra::toXpetra(own.closure), components, FROSch::NodeWise, nodes,
                         unknowns);
    local.initialize(0, Xpetra::toXpetra(own.overlapping));
    coarse.initialize(task->get<int>("Dimension"), components, nodes, unknowns,
                      Xpetra::toXpetra(own.near_kernel), Xpetra::toXpetra(own.coordinates),
                      Teuchos::null);
    local.compute();
    coarse.compute();
  }

  RCP<const Map> getDomainMap() const override { return rows; }
  RCP<const Map> getRangeMap() const override { return rows; }

  void apply(const Vectors& residual, Vectors& correction, Teuchos::ETransp mode, double alpha,
             double beta) const override {
    const auto in = Xpetra::toXpetra(Teuchos::rcpFromRef(const_cast<Vectors&>(residual)));
    const auto out = Xpetra::toXpetra(Teuchos::rcpFromRef(correction));
    local.apply(*in, *out, true, mode, alpha, beta);
    coarse.apply(*in, *out, true, mode, alpha, 1.0);
  }

  // FROSch keeps a zero column for each function that it finds linearly dependent.
  Global coarse_size() const {
    using Factory = Xpetra::MultiVectorFactory<double, Local, Global, Node>;
    const auto basis = coarse.getCoarseSpace()->getGlobalBasisMatrix();
    const auto trial = Factory::Build(basis->getRangeMap(), 1);
    const auto products = Factory::Build(basis->getDomainMap(), 1);
    trial->randomize();
    basis->apply(*trial, *products, Teuchos::TRANS);
    Global own = 0, total = 0;
    for (const double product : products->getData(0)) own += product != 0;
    Teuchos::reduceAll(*rows->getComm(), Teuchos::REDUCE_SUM, 1, &own, &total);
    return total;
  }

 private:
  RCP<const Map> rows;
  RCP<const XMatrix> matrix;
  FROSch::AlgebraicOverlappingOperator<double, Local, Global, Node> local;
  FROSch::IPOUHarmonicCoarseOperator<double, Local, Global, Node> coarse;
};

struct Outcome {
  bool converged;
  int iterations;
  double condition;  // 0 where there is no estimate
};

Outcome iterate(RCP<System> system, RCP<const Operator> preconditioner, RCP<ParameterList> task) {
  if (task->get<std::string>("Krylov") == "cg") {
    system->setLeftPrec(preconditioner);
    system->setProblem();
    Belos::PseudoBlockCGSolMgr<double, Vectors, Operator> cg(system, sublist(task, "Belos"));
    const bool converged = cg.solve() == Belos::Converged;
    return {converged, cg.getNumIters(), cg.getConditionEstimate()};
  }
  system->setRightPrec(preconditioner);
  system->setProblem();
  Belos::PseudoBlockGmresSolMgr<double, Vectors, Operator> gmres(system, sublist(task, "Belos"));
  const bool converged = gmres.solve() == Belos::Converged;
  return {converged, gmres.getNumIters(), 0};
}

double clock() {
  MPI_Barrier(MPI_COMM_WORLD);
  return MPI_Wtime();
}

void run(const std::string& folder) {
  const std::string rank = std::to_string(Tpetra::getDefaultComm()->getRank());
  const auto task = Teuchos::getParametersFromXmlFile(folder + "/parameters.xml");
  const Subdomain own(Input(folder + "/rank" + rank), *task);
  const auto x = rcp(new Vectors(own.rows, 1));

  const double begun = clock();
  const auto schwarz = rcp(new Schwarz(own, task));
  const double set_up = clock();
  const Outcome outcome = iterate(rcp(new System(own.matrix, x, own.rhs)), schwarz, task);
  const double solved = clock();

  const auto values = x->getData(0);
  std::ofstream(folder + "/x" + rank, std::ios::binary)
      .write(reinterpret_cast<const char*>(values.get()), values.size() * sizeof(double));
  const Global coarse_size = schwarz->coarse_size();
  if (rank != "0") return;
  std::ofstream(folder + "/report.json")
      << std::boolalpha << "{\"converged\": " << outcome.converged
      << ", \"iterations\": " << outcome.iterations << ", \"coarse_size\": " << coarse_size
      << ", \"condition\": " << (std::isfinite(outcome.condition) ? outcome.condition : 0)
      << ", \"seconds\": [" << set_up - begun << ", " << solved - set_up << "]"
      << ", \"version\": \"" << TRILINOS_VERSION_STRING << "\"}";
}

}  // namespace ddbench

int main(int count, char** words) {
  Tpetra::ScopeGuard guard(&count, &words);
  std::cout.setstate(std::ios::failbit);  // FROSch prints pages of statistics, on the clock
  try {
    ddbench::run(words[1]);
  } catch (const std::exception& error) {
    // The other ranks may be waiting for this one.
    std::string text = error.what();
    std::replace(text.begin(), text.end(), '\n', ' ');
    std::cerr << "FROSchError: " + text + "\n";
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}
