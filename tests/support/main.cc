#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

int main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  testing::InitGoogleTest(&argc, argv);
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) != 0)
    testing::GTEST_FLAG(brief) = true;
  const int status = RUN_ALL_TESTS();

  // A filter that matches nothing must not pass for a success.
  return testing::UnitTest::GetInstance()->test_to_run_count() == 0 ? 1 : status;
}
