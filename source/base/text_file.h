#ifndef CURVEX_BASE_TEXT_FILE_H
#define CURVEX_BASE_TEXT_FILE_H

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/** Text as people type and save it. Nothing here depends on the locale. */
namespace curvex::internal
{
  /**
   * The bytes of a file as UTF-8 with '\n' between lines. UTF-8, UTF-16 and UTF-32 are recognised
   * with or without a byte-order mark; other bytes are taken for Windows-1252, which includes
   * Latin-1. Throws ExcInput, beginning with @p name, if the bytes are not text.
   */
  std::string decode_text(std::string_view bytes, const std::string &name);

  /**
   * Reads and decodes a file of at most @p max_bytes. @p kind, such as "parameter file", is for the
   * message of the ExcInput that any failure gives.
   */
  std::string read_text_file(const std::string &path, const std::string &kind,
                             std::size_t max_bytes = 64 << 20);

  /** Replaces the minus signs, dashes, multiplication signs and blanks of typeset text by ASCII. */
  std::string plain_signs(std::string text);

  /** Without the blanks, no-break spaces included, at both ends. */
  std::string trimmed(std::string_view text);

  /** For messages: the first 80 bytes or so, and "..." if there are more. */
  std::string abridged(const std::string &text);

  /** With ASCII letters in lower case. */
  std::string lower_case(std::string text);

  /** The trimmed parts between separators outside brackets. Blank text has no parts. */
  std::vector<std::string> split(std::string_view text, char separator);

  std::string join(const std::vector<std::string> &parts, const std::string &separator = ", ");

  std::string replace_all(std::string text, std::string_view from, std::string_view to);

  /** The finite number that the whole text spells: also +1, 1E-3, 1d-3, and a typeset minus. */
  std::optional<double> parse_number(std::string_view text);

  /** The shortest text from which parse_number() gets the same value back. */
  std::string number_to_text(double value);

  /** The candidate with the fewest edits to @p word, whatever the letter case; "" if none. */
  std::string nearest_word(const std::string &word, const std::vector<std::string> &candidates);
} // namespace curvex::internal

#endif
