/* Compiles the entry point `kernel` of each HLSL file with dxcompiler.dll and wgpu's flags. Prints the seconds of each.
   MinGW has no dxcapi.h, so the few methods are declared here, in the order of their tables. */
#include <stdio.h>
#include <windows.h>

typedef struct { const void *text; SIZE_T length; UINT encoding; } Source;
typedef struct Object { const struct Methods *methods; } Object;
struct Methods {
    void *query_interface, *add_ref;
    ULONG (*release)(Object *);
    union {
        HRESULT (*compile)(Object *, const Source *, const WCHAR **, UINT32, void *, const GUID *, Object **);
        struct { HRESULT (*status)(Object *, HRESULT *); void *result; HRESULT (*errors)(Object *, Object **); };
        struct { const char *(*bytes)(Object *); SIZE_T (*length)(Object *); };
    };
};

static const GUID COMPILER = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID COMPILER_3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID RESULT = {0xcedb484a, 0xd4e9, 0x445a, {0xb9, 0x91, 0xca, 0x21, 0xca, 0x15, 0x7d, 0xc2}};

static BOOL compiles(Object *compiler, const char *path) {
    static char text[1 << 24];
    const WCHAR *flags[] = {L"-E", L"kernel", L"-T", L"cs_6_0", L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    FILE *file = fopen(path, "rb");
    if (!file) return FALSE;
    Source source = {text, fread(text, 1, sizeof text, file), CP_UTF8};
    fclose(file);
    Object *result, *errors;
    HRESULT status = E_FAIL;
    if (FAILED(compiler->methods->compile(compiler, &source, flags, ARRAYSIZE(flags), NULL, &RESULT, &result))) return FALSE;
    result->methods->status(result, &status);
    if (FAILED(status) && SUCCEEDED(result->methods->errors(result, &errors)))
        fwrite(errors->methods->bytes(errors), 1, errors->methods->length(errors), stderr);
    result->methods->release(result);
    return SUCCEEDED(status);
}

int main(int count, char **paths) {
    HRESULT (*create)(const GUID *, const GUID *, Object **) =
        (void *)GetProcAddress(LoadLibraryA("dxcompiler.dll"), "DxcCreateInstance");
    Object *compiler;
    if (!create || FAILED(create(&COMPILER, &COMPILER_3, &compiler))) {
        fputs("dxcompiler.dll cannot be loaded\n", stderr);
        return 255;
    }
    for (int index = 1; index < count; index++) {
        ULONGLONG began = GetTickCount64();
        if (!compiles(compiler, paths[index])) {
            fprintf(stderr, "DXC refuses %s\n", paths[index]);
            return 255;
        }
        printf("%.1f s for %s\n", (GetTickCount64() - began) / 1e3, paths[index]);
    }
    return 0;
}
