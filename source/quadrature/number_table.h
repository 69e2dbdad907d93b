#ifndef CURVEX_QUADRATURE_NUMBER_TABLE_H
#define CURVEX_QUADRATURE_NUMBER_TABLE_H

#include <string>
#include <vector>

namespace curvex::internal
{
  /**
   * The cells of one line of a table. They are separated by semicolons if there are any, and else
   * by commas or blanks. A comma is taken for a decimal mark, and replaced by a point, where it is
   * in quotes or something else separates the cells.
   */
  std::vector<std::string> split_cells(const std::string &line);

  /** A rectangular table of numbers. */
  struct NumberTable
  {
    /** The columns' names in lower case, if the line above the numbers has one for each. */
    std::vector<std::string> header;

    std::vector<std::vector<double>> rows;

    /** For each column, the most significant digits that any of its numbers was given with. */
    std::vector<unsigned int> digits;
  };

  /** From a header in lower case, the columns to read, in order. None stands for all. */
  using ColumnChoice = std::vector<std::size_t> (*)(const std::vector<std::string> &header);

  /**
   * Reads a table whose numbers may also be fractions such as 1/3. It skips comments after #, % or
   * !, titles above the numbers, a line with the number of rows, and a first column that counts
   * them. Throws ExcInput, naming the @p kind of file and the line, for anything else.
   */
  NumberTable read_number_table(const std::string &path, const std::string &kind,
                                ColumnChoice choose);
} // namespace curvex::internal

#endif
