#include <gmock/gmock.h>
#include <petscmat.h>

#include "generate/generate.hpp"
#include "io/binary/wlp.hpp"
#include "io/checkpoint.hpp"
#include "io/model_file.hpp"
#include "io/named_model.hpp"
#include "support/files.hpp"

namespace widelp::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

std::string fixture(const std::string& name) { return test_file("io/fixtures/" + name); }

TEST(Wlp, Version1OpensAndIsWrittenAlikeOnAnyRanks) {
  const Model expected = named_model(Communicator(MPI_COMM_SELF));
  const Model model = read_model(world(), fixture("version1.wlp"));
  EXPECT_EQ(all_numbers(model), all_numbers(expected));
  EXPECT_EQ(model.name, "five columns");
  EXPECT_EQ(model.row_name(1), "two words");
  for (Index j = 0; j < model.local_columns(); ++j) {
    EXPECT_EQ(model.column_name(j), expected.column_name(model.first_column + j));
  }
  const ScratchFolder scratch;
  write_model(named_model(), scratch.path("again.WLP"));
  EXPECT_EQ(scratch.read("again.WLP"), file_bytes(fixture("version1.wlp")));
}

TEST(Wlp, GivesEveryKindOfModelBack) {
  const ScratchFolder scratch;
  std::vector<Model> models;
  models.push_back(generate(world(), {"planted", 30, 12'000, 0.2, 1}).model);
  models.push_back(generate(world(), {"planted", 70'000, 50, 0.001, 1}).model);
  models.push_back(generate(world(), {"cover", 40, 300, 0.1, 1}).model);
  models.push_back(distribute({}));
  models.push_back(distribute({.cost = {1}}));
  models.push_back(distribute({.rows = {{}}, .row_lower = {0}, .row_upper = {1}}));
  for (Model& model : models) {
    model.matrix.slice();
    write_wlp(model, scratch.path("model"));
    const Model back = read_model(world(), scratch.path("model"));
    EXPECT_TRUE(all_numbers(back) == all_numbers(model)) << model.rows();
    EXPECT_TRUE(back.column_names.empty());
  }
}

TEST(BinaryModels, NameTheRankThatCannotSeeThem) {
  const bool last = world().rank() == world().size() - 1;
  EXPECT_THAT(error_of([&] { read_wlp(world(), fixture(last ? "absent" : "version1.wlp")); }),
              HasSubstr(world().size() == 1 ? "cannot read: No such file" : "cannot read on rank"));
}

TEST(BinaryModels, AreBalancedByNonzerosOnReading) {
  SmallLp lp = {Vector(600, 1), std::vector(200, Vector(600)), Vector(200), Vector(200)};
  for (Vector& row : lp.rows) std::fill_n(row.begin(), 120, 2);
  const ScratchFolder scratch;
  for (const char* name : {"skewed.wlp", "skewed.petsc"}) {
    write_model(distribute(lp), scratch.path(name));
    const Model back = read_model(world(), scratch.path(name));
    EXPECT_NEAR(to_double(back.matrix.nonzeros()), 24'000.0 / world().size(), 800) << name;
    EXPECT_TRUE(all_numbers(back) == all_numbers(distribute(lp)));
  }
}

Snapshot sample_snapshot(const Model& model, const Vector& x) {
  return {{local_part(model, x), {0.5, -1e-9, 3}}, 17, "newton", {100, 0.25}};
}

TEST(Checkpoint, Version1OpensAndIsWrittenAlikeOnAnyRanks) {
  const ScratchFolder scratch;
  Model model = named_model();
  model.matrix.slice();
  const std::vector<std::pair<std::string, Vector>> cases = {
      {"version1-dense.checkpoint", {1, 0, 2, -0.75, 4}},
      {"version1-sparse.checkpoint", {0, 0, 2, 0, 4}}};
  for (const auto& [name, x] : cases) {
    const Snapshot expected = sample_snapshot(model, x);
    const Snapshot loaded = load_checkpoint(model, fingerprint(model), fixture(name));
    EXPECT_EQ(joined(loaded.point.x), x);
    EXPECT_EQ(loaded.point.y, expected.point.y);
    EXPECT_EQ(loaded.iterations, 17);
    EXPECT_EQ(loaded.method, "newton");
    EXPECT_EQ(loaded.method_state, expected.method_state);
    save_checkpoint(model, fingerprint(model), expected, scratch.path(name));
    EXPECT_EQ(scratch.read(name), file_bytes(fixture(name)));
  }
}

TEST(Checkpoint, IsNotReplacedByAPointThatIsNotFinite) {
  const ScratchFolder scratch;
  const Model model = named_model();
  const auto save = [&](const Vector& x) {
    return save_checkpoint(model, fingerprint(model), sample_snapshot(model, x),
                           scratch.path("saved"));
  };
  EXPECT_TRUE(save(Vector(5)));
  EXPECT_FALSE(save({0, 0, 0, 0, infinity}));
  const Snapshot loaded = load_checkpoint(model, fingerprint(model), scratch.path("saved"));
  EXPECT_EQ(joined(loaded.point.x), Vector(5));
}

TEST(Checkpoint, FingerprintSeesEveryNumberAndItsPlace) {
  const SmallLp lp = {{1, 2}, {{1, 0}, {3, 4}}, {0, 1}, {2, 3}, {0, 0}, {5, 6}};
  std::vector<SmallLp> others(10, lp);
  others[0].cost = {2, 1};
  others[1].rows = {{3, 0}, {1, 4}};
  others[2].rows = {{0, 1}, {4, 3}};
  others[3].rows = {{-1, 0}, {-3, 4}};
  others[4].row_lower[1] = 0;
  others[5].row_upper[0] = infinity;
  others[6].lower[1] = 1e-300;
  others[7].upper[0] = 6;
  others[8].maximize = true;
  others[9].offset = 1;
  for (const SmallLp& other : others) {
    EXPECT_NE(fingerprint(distribute(other)), fingerprint(distribute(lp)));
  }
}

TEST(Checkpoint, RefusalsNameTheCause) {
  const ScratchFolder scratch;
  const std::string good = file_bytes(fixture("version1-dense.checkpoint"));
  Model model = named_model();
  const auto refusal = [&](const std::string& bytes) {
    const std::string path = scratch.write("saved", bytes);
    std::string error = error_of([&] { load_checkpoint(model, fingerprint(model), path); });
    EXPECT_THAT(error, StartsWith("input: " + path + ": "));
    EXPECT_EQ(scratch.read("saved"), bytes);
    return error;
  };
  const auto changed = [&](std::size_t at) {
    std::string bytes = good;
    bytes[at] ^= 2;
    return bytes;
  };
  for (std::size_t at = 0; at < good.size(); at += 7) {
    EXPECT_THAT(refusal(changed(at)), HasSubstr("damaged")) << at;
    EXPECT_THAT(refusal(good.substr(0, at + 1)), HasSubstr("cut short")) << at;
  }
  EXPECT_THAT(refusal(""), HasSubstr("empty"));
  EXPECT_THAT(refusal(changed(8)),
              HasSubstr("of version 3, but this widelp reads up to version 1"));
  EXPECT_THAT(refusal(file_bytes(fixture("version1.wlp"))), HasSubstr("not a checkpoint"));
  model.offset = 0;
  EXPECT_THAT(refusal(good), HasSubstr("another model, of the same size"));
  model = distribute({.cost = {1}});
  EXPECT_THAT(refusal(good), HasSubstr("another model, of 3 rows and 5 columns"));
}

/// Has PETSc load A, b and c from one file and save them to another. Returns A(1, 2), b(1) and
/// c(3).
PetscErrorCode copy_with_petsc(const std::string& from, const std::string& to, Vector& samples) {
  PetscViewer in = nullptr;
  PetscViewer out = nullptr;
  Mat a = nullptr;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, from.c_str(), FILE_MODE_READ, &in));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, to.c_str(), FILE_MODE_WRITE, &out));
  PetscCall(MatCreate(PETSC_COMM_SELF, &a));
  PetscCall(MatLoad(a, in));
  PetscCall(MatGetValue(a, 1, 2, &samples.emplace_back()));
  PetscCall(MatView(a, out));
  for (const PetscInt sample : {1, 3}) {
    Vec v = nullptr;
    PetscCall(VecCreate(PETSC_COMM_SELF, &v));
    PetscCall(VecLoad(v, in));
    PetscCall(VecGetValues(v, 1, &sample, &samples.emplace_back()));
    PetscCall(VecView(v, out));
    PetscCall(VecDestroy(&v));
  }
  PetscCall(MatDestroy(&a));
  PetscCall(PetscViewerDestroy(&in));
  return PetscViewerDestroy(&out);
}

const SmallLp standard_lp = {
    {1, 2, 3, -4.5}, {{1, 0, 0, 2}, {0, 0, -0.1, 3}, {0, 0, 0, 0}}, {5, 6, 0}, {5, 6, 0}};

TEST(PetscBinary, IsWhatPetscItselfReadsAndWrites) {
  if (sizeof(PetscInt) != 4) GTEST_SKIP() << "this PETSc has files with 64-bit indices";
  const ScratchFolder scratch;
  write_model(distribute(standard_lp), scratch.path("ours.petsc"));
  ASSERT_EQ(PetscInitializeNoArguments(), 0);
  const std::string theirs = "theirs" + std::to_string(world().rank());
  Vector samples;
  EXPECT_EQ(copy_with_petsc(scratch.path("ours.petsc"), scratch.path(theirs), samples), 0);
  ASSERT_EQ(PetscFinalize(), 0);
  EXPECT_EQ(samples, (Vector{-0.1, 6, -4.5}));
  EXPECT_EQ(scratch.read(theirs), scratch.read("ours.petsc"));
  EXPECT_EQ(all_numbers(read_model(world(), scratch.path("theirs0"))),
            all_numbers(distribute(standard_lp)));
}

TEST(PetscBinary, SaysWhatItCannotHold) {
  const ScratchFolder scratch;
  std::vector<SmallLp> lps(4, standard_lp);
  lps[0].maximize = true;
  lps[1].offset = 1;
  lps[2].row_upper[1] = infinity;
  lps[3].lower = {0, 0, 0, 1};
  const std::vector<std::string> causes = {"maximizes", "a constant", "row 'R1' is not an equality",
                                           "column 'C3' has other bounds"};
  for (std::size_t k = 0; k < lps.size(); ++k) {
    EXPECT_THAT(error_of([&] { write_model(distribute(lps[k]), scratch.path("a.petsc")); }),
                HasSubstr(causes[k]));
  }
  EXPECT_TRUE(scratch.list().empty());
}

}  // namespace
}  // namespace widelp::test
