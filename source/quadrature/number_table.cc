#include <curvex/base/exceptions.h>

#include <base/text_file.h>
#include <quadrature/number_table.h>

#include <algorithm>
#include <cmath>

namespace curvex::internal
{
  namespace
  {
    /** The parts between any of the @p separators outside quotes, with the empty ones. */
    std::vector<std::string> cut_at(const std::string &line, const std::string_view separators)
    {
      std::vector<std::string> cells(1);
      bool quoted = false;
      for (std::size_t i = 0; i < line.size(); ++i)
        if (const char c = line[i]; quoted && line.compare(i, 2, "\"\"") == 0)
          cells.back() += line[i++];
        else if (c == '"')
          quoted = !quoted;
        else if (!quoted && separators.find(c) != std::string_view::npos)
          cells.emplace_back();
        else
          cells.back() += c;
      for (std::string &cell : cells)
        cell = trimmed(cell);
      return cells;
    }

    /** A spreadsheet's #DIV/0! is a broken cell, not a comment. */
    std::string without_comment(const std::string &line)
    {
      const std::size_t start = line.find_first_of("#%!");
      for (const std::string_view error : {"#DIV/0", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"})
        if (start != std::string::npos && line.compare(start, error.size(), error) == 0)
          return line;
      return line.substr(0, start);
    }

    std::vector<std::string> pick(const std::vector<std::string> &cells,
                                  const std::vector<std::size_t> &columns)
    {
      std::vector<std::string> picked;
      picked.reserve(columns.size());
      for (const std::size_t column : columns)
        picked.push_back(cells[column]);
      return picked;
    }

    std::optional<double> parse_fraction(const std::string &cell)
    {
      const std::size_t slash = cell.find('/');
      if (slash == std::string::npos)
        return parse_number(cell);
      const auto above = parse_number(cell.substr(0, slash));
      const auto below = parse_number(cell.substr(slash + 1));
      if (!above || !below || !std::isfinite(*above / *below))
        return {};
      return *above / *below;
    }

    unsigned int significant_digits(const std::string &cell)
    {
      // A fraction is exact.
      if (cell.find('/') != std::string::npos)
        return 0;
      unsigned int n = 0;
      for (const char c : cell.substr(0, cell.find_first_of("eEdD")))
        n += (c >= '1' && c <= '9') || (c == '0' && n > 0);
      return n;
    }

    /** Whether a line above the numbers is a title or header, and not a mistyped row. */
    bool is_caption(const std::vector<std::string> &cells)
    {
      const auto looks_numeric = [](const std::string &cell)
      { return cell.find_first_of("0123456789+-.") == 0 || lower_case(cell) == "nan"; };
      const std::size_t n = std::count_if(cells.begin(), cells.end(), looks_numeric);
      return 2 * n < cells.size() + (looks_numeric(cells[0]) ? 0 : 1);
    }

    /** Whether the first column is 0, 1, 2, ... or 1, 2, 3, ..., and is not needed as data. */
    bool has_row_numbers(const NumberTable &table)
    {
      const double first = table.rows[0][0];
      for (std::size_t i = 0; i < table.rows.size(); ++i)
        if (table.rows[i][0] != first + i)
          return false;
      const bool is_named_so =
          !table.header.empty() &&
          (table.header[0].empty() || table.header[0] == "i" || table.header[0] == "index");
      return (first == 0 || first == 1) && table.digits.size() > 2 &&
             (table.rows.size() > 2 || is_named_so);
    }
  } // namespace

  std::vector<std::string> split_cells(const std::string &line)
  {
    std::vector<std::string> cells = cut_at(line, " \t");
    cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
    const auto has_separating_comma = [](const std::string &word)
    {
      const auto n_commas = std::count(word.begin(), word.end(), ',');
      return n_commas > 0 && !parse_number(replace_all(word, ",", "."));
    };
    const auto has_outer_comma = [](const std::string &word)
    { return word.front() == ',' || word.back() == ','; };

    // With decimal commas a row has about as many commas as semicolons. Among many more commas, a
    // semicolon belongs to a text.
    if (line.find(';') != std::string::npos &&
        cut_at(line, ";").size() >= cut_at(line, ",").size() / 2)
      cells = cut_at(line, ";");
    else if (cells.size() == 1 || std::any_of(cells.begin(), cells.end(), has_separating_comma) ||
             std::any_of(cells.begin(), cells.end(), has_outer_comma))
      cells = cut_at(line, ",");

    while (!cells.empty() && cells.back().empty())
      cells.pop_back();
    for (std::string &cell : cells)
      if (const std::string with_point = replace_all(cell, ",", "."); parse_number(with_point))
        cell = with_point;
    return cells;
  }

  NumberTable read_number_table(const std::string &path, const std::string &kind,
                                const ColumnChoice choose)
  {
    std::istringstream text(plain_signs(read_text_file(path, kind)));
    NumberTable table;
    std::optional<double> announced;
    std::vector<std::size_t> chosen;
    std::string line;
    for (unsigned int number = 1; std::getline(text, line); ++number)
    {
      const auto fault = [&](const auto &...parts)
      { return ExcInput("The ", kind, " ", path, ", line ", number, ": ", parts...); };

      std::vector<std::string> cells = split_cells(without_comment(line));
      if (cells.empty())
        continue;
      if (table.rows.empty() && is_caption(cells))
      {
        table.header.clear();
        for (const std::string &cell : cells)
          table.header.push_back(lower_case(cell));
        continue;
      }

      if (table.rows.empty() && cells.size() > 1 && cells.size() <= table.header.size())
        chosen = choose(table.header);
      if (!chosen.empty())
      {
        AssertThrow(cells.size() <= table.header.size(),
                    fault("there are more cells than the header has names."));
        cells.resize(table.header.size());
        cells = pick(cells, chosen);
      }

      std::vector<double> row;
      for (const std::string &cell : cells)
      {
        const std::optional<double> value = parse_fraction(cell);
        AssertThrow(value, fault("\"", abridged(cell), "\" is not a finite number. Give one ",
                                 "row of numbers for each point, and start other lines with #."));
        row.push_back(*value);
      }
      if (table.rows.empty() && row.size() == 1 && !announced)
      {
        announced = row[0];
        continue;
      }
      if (table.rows.empty())
        table.digits.resize(row.size());
      AssertThrow(row.size() == table.digits.size(),
                  fault("there are ", row.size(), " numbers, but ", table.digits.size(),
                        " in the first row. Complete the row; with decimal commas, separate the ",
                        "columns by semicolons or blanks."));
      for (std::size_t c = 0; c < row.size(); ++c)
        table.digits[c] = std::max(table.digits[c], significant_digits(cells[c]));
      table.rows.push_back(std::move(row));
    }

    AssertThrow(!table.rows.empty(), ExcInput("The ", kind, " ", path, " has no row of numbers."));
    AssertThrow(!announced || *announced == table.rows.size(),
                ExcInput("The ", kind, " ", path, " announces ", *announced, " rows, but has ",
                         table.rows.size(), ". Correct or remove the line with that number."));
    if (!chosen.empty())
      table.header = pick(table.header, chosen);
    if (table.header.size() != table.digits.size())
      table.header.clear();
    if (has_row_numbers(table))
    {
      for (std::vector<double> &row : table.rows)
        row.erase(row.begin());
      table.digits.erase(table.digits.begin());
      if (!table.header.empty())
        table.header.erase(table.header.begin());
    }
    return table;
  }
} // namespace curvex::internal
