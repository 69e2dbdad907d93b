#ifndef CURVEX_BASE_EXCEPTIONS_H
#define CURVEX_BASE_EXCEPTIONS_H

#include <deal.II/base/exceptions.h>

#include <sstream>
#include <string>

namespace curvex
{
  /**
   * A failure with a message written for the user, who gets it from what() without deal.II's
   * frame of file, line and stack. The programs end with status 1.
   */
  class ExcFailure : public dealii::ExceptionBase
  {
  public:
    /** The message is the parts, streamed one after the other. */
    template <typename... Parts>
    explicit ExcFailure(const std::string &first, const Parts &...parts)
    {
      std::ostringstream stream;
      stream.imbue(std::locale::classic());
      ((stream << first) << ... << parts);
      message = stream.str();
    }

    const char *what() const noexcept override { return message.c_str(); }

    void print_info(std::ostream &out) const override { out << "    " << message << '\n'; }

    /** Whether all ranks throw this exception together, so that none is left waiting. */
    bool on_all_ranks = false;

  private:
    std::string message;
  };

  /** Bad input. The message names the file, key or cell, and the cure. Exit status 2. */
  class ExcInput : public ExcFailure
  {
  public:
    using ExcFailure::ExcFailure;
  };
} // namespace curvex

#endif
