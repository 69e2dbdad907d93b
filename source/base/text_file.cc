#include <curvex/base/exceptions.h>

#include <base/text_file.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>

namespace curvex::internal
{
  namespace
  {
    void append_utf8(std::string &text, const char32_t code)
    {
      const unsigned int n_more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
      const unsigned int lead[] = {0x00, 0xC0, 0xE0, 0xF0};
      text += static_cast<char>(lead[n_more] | (code >> (6 * n_more)));
      for (unsigned int k = n_more; k-- > 0;)
        text += static_cast<char>(0x80 | ((code >> (6 * k)) & 0x3F));
    }

    bool is_utf8(const std::string_view bytes)
    {
      unsigned int pending = 0;
      for (const unsigned char byte : bytes)
      {
        if ((pending > 0) != ((byte & 0xC0) == 0x80) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4)
          return false;
        pending = pending > 0 ? pending - 1 : byte >= 0xF0 ? 3 : byte >= 0xE0 ? 2 : byte >= 0xC0;
      }
      return pending == 0;
    }

    std::string from_windows_1252(const std::string_view bytes)
    {
      // The code points of bytes 0x80 to 0x9F. The others are their own.
      const char32_t special[] = {0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021,
                                  0x2C6,  0x2030, 0x160,  0x2039, 0x152,  0x8D,   0x17D,  0x8F,
                                  0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                  0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
      std::string text;
      for (const unsigned char byte : bytes)
        append_utf8(text, byte >= 0x80 && byte < 0xA0 ? special[byte - 0x80] : byte);
      return text;
    }

    std::string from_wide_units(const std::string_view bytes, const unsigned int width,
                                const bool big_endian, const std::string &name)
    {
      const ExcInput damaged(name, " is not text, or is damaged UTF-", 8 * width,
                             ". Save it as UTF-8.");
      AssertThrow(bytes.size() % width == 0, damaged);
      std::string text;
      char32_t high = 0;
      for (std::size_t i = 0; i < bytes.size(); i += width)
      {
        char32_t code = 0;
        for (unsigned int k = 0; k < width; ++k)
          code =
              code << 8 | static_cast<unsigned char>(bytes[i + (big_endian ? k : width - 1 - k)]);
        AssertThrow(code <= 0x10FFFF && (high != 0) == (code >> 10 == 0x37), damaged);
        if (code >> 10 == 0x36)
          high = code;
        else
        {
          append_utf8(text, high == 0 ? code : 0x10000 + ((high & 0x3FF) << 10) + (code & 0x3FF));
          high = 0;
        }
      }
      AssertThrow(high == 0, damaged);
      return text;
    }
  } // namespace

  std::string decode_text(const std::string_view bytes, const std::string &name)
  {
    // Without a mark, the zero bytes of a first character from ASCII tell the encoding.
    const auto zero = [&](const std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
    const std::string_view mark = bytes.substr(0, 2);
    std::string text;
    if ((zero(0) && zero(1)) || (zero(2) && zero(3)))
      text = from_wide_units(bytes, 4, zero(0), name);
    else if (mark == "\xFE\xFF" || mark == "\xFF\xFE" || zero(0) || zero(1))
      text = from_wide_units(bytes, 2, mark == "\xFE\xFF" || zero(0), name);
    else
    {
      const std::string_view body = bytes.substr(bytes.substr(0, 3) == "\xEF\xBB\xBF" ? 3 : 0);
      text = is_utf8(body) ? std::string(body) : from_windows_1252(body);
    }

    // Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = replace_all(text, "\xEF\xBB\xBF", "");
    if (!text.empty() && text.back() == '\x1A')
      text.pop_back();
    text = replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
    for (const unsigned char byte : text)
      AssertThrow(byte >= ' ' || (byte >= '\t' && byte <= '\f'),
                  ExcInput(name, " is not text: it holds the control character ", int(byte), "."));
    return text;
  }

  std::string read_text_file(const std::string &path, const std::string &kind,
                             const std::size_t max_bytes)
  {
    const std::string name = "The " + kind + " '" + path + "'";
    std::error_code error;
    AssertThrow(!std::filesystem::is_directory(path, error), ExcInput(name, " is a directory."));
    std::ifstream file(path, std::ios::binary);
    AssertThrow(file, ExcInput(name, " cannot be opened: ", std::strerror(errno), "."));

    std::string bytes;
    for (std::vector<char> block(1 << 16); file;)
    {
      file.read(block.data(), block.size());
      bytes.append(block.data(), file.gcount());
      AssertThrow(bytes.size() <= max_bytes,
                  ExcInput(name, " is larger than the limit of ", max_bytes, " bytes."));
    }
    AssertThrow(!file.bad(), ExcInput(name, " cannot be read: ", std::strerror(errno), "."));
    return decode_text(bytes, name);
  }

  std::string plain_signs(std::string text)
  {
    if (std::all_of(text.begin(), text.end(), [](const unsigned char c) { return c < 0x80; }))
      return text;
    for (const char *minus : {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\uFF0D"})
      text = replace_all(text, minus, "-");
    for (const char *times : {"\u00D7", "\u00B7", "\u22C5", "\u2217"})
      text = replace_all(text, times, "*");
    for (const char *blank : {"\u00A0", "\u2002", "\u2003", "\u2009", "\u202F", "\u3000"})
      text = replace_all(text, blank, " ");
    return replace_all(text, "\u200B", "");
  }

  std::string trimmed(std::string_view text)
  {
    for (std::size_t before = 0; before != text.size();)
    {
      before = text.size();
      for (const std::string_view blank :
           {" ", "\t", "\n", "\r", "\f", "\v", "\u00A0", "\u202F", "\u200B", "\u3000"})
      {
        if (text.substr(0, blank.size()) == blank)
          text.remove_prefix(blank.size());
        if (text.size() >= blank.size() && text.substr(text.size() - blank.size()) == blank)
          text.remove_suffix(blank.size());
      }
    }
    return std::string(text);
  }

  std::string abridged(const std::string &text)
  {
    std::size_t length = 80;
    while (length < text.size() && (text[length] & 0xC0) == 0x80)
      ++length;
    return length < text.size() ? text.substr(0, length) + "..." : text;
  }

  std::string lower_case(std::string text)
  {
    for (char &c : text)
      if (c >= 'A' && c <= 'Z')
        c += 'a' - 'A';
    return text;
  }

  std::vector<std::string> split(const std::string_view text, const char separator)
  {
    std::vector<std::string> parts;
    if (trimmed(text).empty())
      return parts;
    int depth = 0;
    std::size_t begin = 0;
    for (std::size_t i = 0; i <= text.size(); ++i)
      if (i == text.size() || (text[i] == separator && (depth <= 0 || separator == '\n')))
      {
        parts.push_back(trimmed(text.substr(begin, i - begin)));
        begin = i + 1;
      }
      else
        depth += (text[i] == '(') - (text[i] == ')');
    return parts;
  }

  std::string join(const std::vector<std::string> &parts, const std::string &separator)
  {
    std::string text;
    for (std::size_t i = 0; i < parts.size(); ++i)
      text.append(i == 0 ? "" : separator).append(parts[i]);
    return text;
  }

  std::string replace_all(std::string text, const std::string_view from, const std::string_view to)
  {
    std::string result;
    std::size_t begin = 0;
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, begin))
    {
      result.append(text, begin, at - begin).append(to);
      begin = at + from.size();
    }
    if (begin == 0)
      return text;
    return result.append(text, begin);
  }

  std::optional<double> parse_number(const std::string_view text)
  {
    std::string plain = lower_case(trimmed(plain_signs(std::string(text))));
    std::replace(plain.begin(), plain.end(), 'd', 'e');
    const bool plus = plain.size() > 1 && plain[0] == '+' && plain[1] != '-';
    const char *const end = plain.data() + plain.size();
    double value = 0;
    const auto [stop, error] = std::from_chars(plain.data() + plus, end, value);
    if (error != std::errc() || stop != end || !std::isfinite(value))
      return std::nullopt;
    return value;
  }

  std::string number_to_text(const double value)
  {
    char buffer[32];
    const bool whole = std::abs(value) < 1e15 && value == std::round(value);
    return {buffer, whole ? std::to_chars(buffer, buffer + 32, value, std::chars_format::fixed).ptr
                          : std::to_chars(buffer, buffer + 32, value).ptr};
  }

  std::string nearest_word(const std::string &word, const std::vector<std::string> &candidates)
  {
    const std::string a = lower_case(word.substr(0, 200));
    std::string nearest;
    std::size_t least = std::string::npos;
    for (const std::string &candidate : candidates)
    {
      // Levenshtein's distance, a row at a time.
      const std::string b = lower_case(candidate);
      std::vector<std::size_t> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0);
      for (const char letter : a)
      {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j)
        {
          const std::size_t replace = diagonal + (letter != b[j - 1]);
          diagonal = row[j];
          row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
        }
      }
      // An abbreviation is nearer than its missing letters make it.
      const bool part = a.size() >= 3 && b.find(a) != std::string::npos;
      const std::size_t distance = part ? std::min<std::size_t>(row.back(), 2) : row.back();
      if (distance < least)
      {
        least = distance;
        nearest = candidate;
      }
    }
    return nearest;
  }
} // namespace curvex::internal
