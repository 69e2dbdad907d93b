// Gmsh runs as a script any file that it does not recognise, and also FILE.opt beside any FILE
// that it opens. So it never sees the user's file: it gets a copy of the mesh sections, in a
// folder of their own. What is inside the sections is left to Gmsh.

#include <curvex/base/exceptions.h>

#include <base/text_file.h>
#include <grid/mesh_files.h>
#include <grid/plain/child_process.h>
#include <grid/plain/gmsh_calls.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>

namespace curvex::internal
{
  namespace
  {
    /** A new folder that only its owner can enter, removed with this object. */
    class PrivateFolder
    {
    public:
      PrivateFolder()
      {
        std::error_code error;
        const std::filesystem::path parent = std::filesystem::temp_directory_path(error);
        path = ((error ? "/tmp" : parent) / "curvex-XXXXXX").string();
        AssertThrow(mkdtemp(path.data()) != nullptr,
                    ExcFailure("Cannot make the temporary folder ", path, ": ",
                               std::strerror(errno), ". Set TMPDIR to a writable folder."));
      }

      PrivateFolder(const PrivateFolder &) = delete;
      PrivateFolder &operator=(const PrivateFolder &) = delete;

      ~PrivateFolder()
      {
        std::error_code ignored;
        std::filesystem::remove_all(path, ignored);
      }

      std::string path;
    };

    std::string bytes_of_file(const std::string &path, const std::string &name)
    {
      std::error_code error;
      const auto status = std::filesystem::status(path, error);
      AssertThrow(!error, ExcInput(name, " cannot be opened: ", error.message(), "."));
      AssertThrow(std::filesystem::is_regular_file(status),
                  ExcInput(name, " is a folder or a device, not a file."));
      std::ifstream file(path, std::ios::binary);
      AssertThrow(file, ExcInput(name, " cannot be opened: ", std::strerror(errno), "."));
      std::string bytes(std::filesystem::file_size(path), '\0');
      AssertThrow(file.read(bytes.data(), bytes.size()), ExcInput(name, " cannot be read."));
      AssertThrow(!bytes.empty(), ExcInput(name, " is empty."));
      return bytes;
    }

    struct MshFormat
    {
      double version = 0;
      bool binary = false;
    };

    /** Version 0 if no line near the start is $MeshFormat. */
    MshFormat msh_format(const std::string_view content)
    {
      const std::string_view head = content.substr(0, 1 << 16), keyword = "$MeshFormat";
      const std::size_t start = head.find(keyword);
      if (start == std::string::npos)
        return {};
      std::istringstream line(std::string(head.substr(start + keyword.size(), 100)));
      std::string version, type;
      line >> version >> type;
      return {parse_number(version).value_or(0), type == "1"};
    }

    /** Without blank lines, and without blanks at the ends of lines. */
    std::string tidy_lines(std::string text)
    {
      std::size_t end = 0;
      for (const char c : text)
      {
        while (c == '\n' && end > 0 && text[end - 1] == ' ')
          --end;
        const bool blank = c == '\n' || c == ' ' || c == '\t';
        if (!blank || (end > 0 && text[end - 1] != '\n'))
          text[end++] = c == '\t' ? ' ' : c;
      }
      text.resize(end);
      return text;
    }

    struct MshSection
    {
      std::string name;
      /** From the newline after $Name to that before $EndName. */
      std::string_view body;
    };

    std::vector<MshSection> msh_sections(const std::string_view content, const std::string &name)
    {
      std::vector<MshSection> sections;
      for (std::size_t start = content.find("$MeshFormat"); start != std::string::npos;)
      {
        const std::size_t body = std::min(content.find('\n', start), content.size());
        const std::string title = trimmed(content.substr(start + 1, body - start - 1));
        AssertThrow(title.size() < 100 && title.rfind("End", 0) != 0 &&
                        std::all_of(title.begin(), title.end(), [](char c) { return c >= ' '; }),
                    ExcInput(name, " is corrupt: the section after $",
                             sections.empty() ? "MeshFormat" : sections.back().name,
                             " has no proper title."));
        const std::size_t end = content.find("$End" + title, body);
        AssertThrow(end != std::string::npos,
                    ExcInput(name, " is truncated or corrupt: its $", title, " section has no $End",
                             title, ". Write or copy the file again."));
        sections.push_back({title, content.substr(body, end - body)});
        start = content.find("\n$", end);
        start += start != std::string::npos;
      }
      return sections;
    }

    /** Gmsh reads "0,5" or "1d-3" as far as it can, and says nothing if that ends a line. */
    void check_numbers(const MshSection &section, const std::string &name)
    {
      const std::string_view body = section.body;
      const std::size_t odd = body.find_first_not_of("0123456789 \n.-+eE");
      if (odd == std::string::npos)
        return;
      const std::size_t start = body.find_last_of(" \n", odd) + 1;
      const std::size_t length = std::min<std::size_t>(body.find_first_of(" \n", odd) - start, 40);
      AssertThrow(false, ExcInput(name, " has '", body.substr(start, length), "' in line ",
                                  std::count(body.begin(), body.begin() + odd, '\n'), " of its $",
                                  section.name,
                                  " section, where a finite number such as -1.5e-3 belongs."));
    }

    /** Gmsh skips, without a word, the elements past the number that a text file announces. */
    void check_element_count(const MshSection &section, const double version,
                             const std::string &name)
    {
      std::istringstream header(std::string(section.body.substr(0, 100)));
      header.imbue(std::locale::classic());
      double n_blocks = 0, n_elements = 0;
      if (version >= 4)
        header >> n_blocks;
      header >> n_elements;
      const double n_listed =
          std::count(section.body.begin(), section.body.end(), '\n') - 2 - n_blocks;
      AssertThrow(n_listed == n_elements,
                  ExcInput(name, " is corrupt: it announces ", number_to_text(n_elements),
                           " elements, and has lines for ", number_to_text(n_listed), "."));
    }

    /** Of two nodes with one number in a text file of version 2, Gmsh would keep the last. */
    void check_node_numbers(const MshSection &section, const std::string &name)
    {
      const std::string_view body = section.body;
      std::vector<std::string_view> numbers;
      for (std::size_t end = body.find('\n', 1); end < body.size() - 1;
           end = body.find('\n', end + 1))
        numbers.push_back(body.substr(end + 1, body.find_first_of(" \n", end + 1) - end - 1));
      std::sort(numbers.begin(), numbers.end());
      const auto twin = std::adjacent_find(numbers.begin(), numbers.end());
      AssertThrow(twin == numbers.end(),
                  ExcInput(name, " defines node ", twin->substr(0, 40), " twice."));
    }

    void check_text_section(const MshSection &section, const double version,
                            const std::string &name)
    {
      const bool has_nodes = section.name == "Nodes" || section.name == "ParametricNodes";
      if (has_nodes || section.name == "Elements")
        check_numbers(section, name);
      if (section.name == "Elements")
        check_element_count(section, version, name);
      if (has_nodes && version < 4)
        check_node_numbers(section, name);
    }

    void write_mesh_sections(const std::vector<MshSection> &sections, const std::string &path,
                             const std::string &name)
    {
      const auto count = [&](const std::string &title)
      {
        return std::count_if(sections.begin(), sections.end(),
                             [&](const MshSection &section) { return section.name == title; });
      };
      for (const std::string title : {"Nodes", "Elements"})
      {
        const auto n = count(title) + count("Parametric" + title);
        AssertThrow(n > 0, ExcInput(name, " has no $", title,
                                    " section: it is truncated, or was saved before meshing."));
        AssertThrow(n == 1, ExcInput(name, " has ", n, " $", title,
                                     " sections. Join meshes with Gmsh, not as text."));
      }

      std::ofstream file(path, std::ios::binary);
      for (const std::string title :
           {"MeshFormat", "PhysicalNames", "Entities", "PartitionedEntities", "Nodes",
            "ParametricNodes", "Elements"})
        for (const MshSection &section : sections)
          if (section.name == title)
            file << '$' << title << section.body << "$End" << title << '\n';
      AssertThrow(file.flush(), ExcFailure("Cannot write the temporary file ", path,
                                           ". Set TMPDIR to a folder with more room."));
    }
  } // namespace

  RawMesh read_msh_file(const std::string &path)
  {
    const std::string name = "The mesh file '" + path + "'";
    std::string content = bytes_of_file(path, name);
    const auto not_msh = [&](const std::string &what)
    {
      return ExcInput(name, what,
                      ". Curvex reads Gmsh's MSH 2 and 4, and Triangle's .node and .ele",
                      "; `gmsh -2 FILE.geo` or `gmsh -3 FILE.geo` makes an MSH file.");
    };
    const std::string no_format = " has no $MeshFormat line with a version";

    if (!msh_format(content).binary)
    {
      // Wide encodings have zero bytes between the letters.
      std::string head = content.substr(0, 1 << 16);
      head.erase(std::remove(head.begin(), head.end(), '\0'), head.end());
      AssertThrow(msh_format(head).version != 0, not_msh(no_format));
      content = tidy_lines(decode_text(content, name));
    }
    const MshFormat format = msh_format(content);
    AssertThrow(format.version != 0, not_msh(no_format));
    AssertThrow(format.version >= 2 && format.version < 5 && int(format.version) != 3,
                not_msh(" has version " + number_to_text(format.version)));

    const std::vector<MshSection> sections = msh_sections(content, name);
    const PrivateFolder folder;
    const std::string copy = folder.path + "/mesh.msh";
    for (const MshSection &section : sections)
      if (!format.binary)
        check_text_section(section, format.version, name);
    write_mesh_sections(sections, copy, name);
    const bool periodic =
        std::any_of(sections.begin(), sections.end(),
                    [](const auto &section) { return section.name == "Periodic"; });
    std::string().swap(content);

    RawMesh mesh;
    try
    {
      mesh = read_with_gmsh(copy, format.version < 4);
    }
    catch (const ChildFailure &failure)
    {
      AssertThrow(false, ExcInput(name, " is corrupt. Gmsh cannot read it: ",
                                  replace_all(failure.what(), copy, path), "."));
    }
    if (periodic)
      mesh.notices.emplace_back("The mesh's $Periodic section is not honoured: the faces that it "
                                "pairs are ordinary boundary faces.");
    return mesh;
  }
} // namespace curvex::internal
